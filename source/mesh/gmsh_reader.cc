#include <ethos/base/mpi.h>
#include <ethos/base/resources.h>
#include <ethos/base/text.h>
#include <ethos/input/decoding.h>
#include <ethos/input/limits.h>
#include <ethos/mesh/gmsh_library.h>
#include <ethos/mesh/gmsh_reader.h>
#include <ethos/mesh/mesh_checks.h>

#include <boost/container_hash/hash.hpp>

#include <set>
#include <unordered_set>

namespace ethos {

namespace {
class Converter {
public:
  Converter(const GmshModel &model, const MeshSettings &settings, int dim)
      : model_(model), numbers_(model.coordinates.size() / 3, -1) {
    mesh_.source = settings.file.string();
    mesh_.shape.dim = dim;
    mesh_.refinements = settings.refinements;
  }

  CoarseMesh run() {
    choose_shape();
    for (const GmshBlock &block : model_.blocks)
      if (block.dim == mesh_.shape.dim)
        add_cells(block);
    flatten();
    add_groups();
    return std::move(mesh_);
  }

private:
  [[noreturn]] void fail(const std::string &cause) const {
    throw InputError(mesh_.source + ": " + cause);
  }
  Point position(int node) const {
    return load_point(&model_.coordinates[3 * std::size_t(node)], 3);
  }
  std::string place(const GmshBlock &block) const {
    Point centre;
    for (int v = 0; v < block.n_vertices; ++v)
      centre += (1. / block.n_vertices) * position(block.nodes[v]);
    return to_text(centre, block.dim);
  }

  void choose_shape() {
    const int dim = mesh_.shape.dim;
    int highest = 0;
    for (const GmshBlock &block : model_.blocks)
      highest = std::max(highest, block.dim);
    if (highest > dim)
      fail("the mesh is three-dimensional; add 'set Dimension = 3'");
    if (highest < dim)
      fail(format("the file has no %dD cells; %smesh with 'gmsh -%d', and put the domain into a "
                  "physical group if the boundaries are in some",
                  dim, highest == 2 ? "set 'Dimension = 2', or " : "", dim));
    const GmshBlock *hypercubes = nullptr;
    for (const GmshBlock &block : model_.blocks) {
      if (block.dim != dim)
        continue;
      if (block.n_vertices != dim + 1 && block.n_vertices != 1 << dim)
        fail("the cell at " + place(block) + " is a " +
             lowercase(block.type.substr(0, block.type.find(' '))) +
             "; mesh with tetrahedra alone or hexahedra alone");
      if (block.order > 2)
        fail("the cell at " + place(block) +
             format(" has order %d; save the mesh with order 1 or 2", block.order));
      if (block.n_vertices == dim + 1)
        mesh_.shape.simplex = true;
      else
        hypercubes = &block;
    }
    if (dim == 3 && mesh_.shape.simplex && hypercubes != nullptr)
      fail("the hexahedron at " + place(*hypercubes) +
           " is mixed with tetrahedra; mesh with one kind alone");
  }

  int vertex(int node) {
    if (numbers_[node] < 0) {
      numbers_[node] = count_of(mesh_.vertices);
      mesh_.vertices.push_back(position(node));
      if (!std::isfinite(length(position(node))))
        fail("a node has a coordinate that is not a finite number");
    }
    return numbers_[node];
  }

  void add_cells(const GmshBlock &block) {
    const CellShape shape{block.dim, block.n_vertices == block.dim + 1};
    // For each node, the vertices of the entity that it is the middle of.
    std::vector<std::vector<int>> spans(block.n_nodes);
    for (int node = 0; node < block.n_nodes; ++node) {
      Point reference =
          load_point(&block.reference_nodes[std::size_t(node) * block.dim], block.dim);
      if (!shape.simplex)
        reference = 0.5 * reference + shape.centre();
      for (int v = 0; v < block.n_vertices; ++v)
        if (shape.vertex_weight(v, reference) > 1e-6)
          spans[node].push_back(v);
    }
    std::vector<int> cell(block.n_vertices);
    seen_.reserve(seen_.size() + block.nodes.size() / block.n_nodes);
    for (std::size_t first = 0; first < block.nodes.size(); first += block.n_nodes) {
      for (int node = 0; node < block.n_vertices; ++node)
        cell[spans[node][0]] = vertex(block.nodes[first + node]);
      // Format 2.2 repeats a cell for each physical group that it is in.
      if (!seen_.insert(make_entity(cell)).second)
        continue;
      for (int node = block.n_vertices; node < block.n_nodes; ++node)
        add_bulge(cell, spans[node], position(block.nodes[first + node]));
      if (!shape.simplex && block.order == 2 && block.n_nodes < power(3, block.dim))
        complete_bulges(cell, shape);
      if (shape.simplex == mesh_.shape.simplex)
        mesh_.cells.insert(mesh_.cells.end(), cell.begin(), cell.end());
      else
        add_halves(cell);
    }
  }

  void add_bulge(const std::vector<int> &cell, const std::vector<int> &span, const Point &middle) {
    std::vector<int> corners;
    Point bulge;
    for (const int v : span) {
      corners.push_back(cell[v]);
      bulge += (1. / count_of(span)) * (middle - mesh_.vertices[cell[v]]);
    }
    if (mesh_.shape.dim == 2)
      bulge[2] = 0;
    mesh_.bulges[make_entity(corners)] = bulge;
  }

  /// Cells with nodes on their edges alone get the others by transfinite interpolation.
  void complete_bulges(const std::vector<int> &cell, CellShape shape) {
    const auto complete_face = [&](const std::array<int, 4> &v) {
      Point total;
      for (const auto &[a, b] : {std::pair{0, 1}, {2, 3}, {0, 2}, {1, 3}})
        total += 0.5 * mesh_.bulge(make_edge(v[a], v[b]));
      return mesh_.bulges[make_entity(v)] = total;
    };
    if (shape.dim == 2) {
      complete_face({cell[0], cell[1], cell[2], cell[3]});
      return;
    }
    Point centre;
    for (int face = 0; face < shape.n_faces(); ++face) {
      const auto corner = [&](int i) { return cell[shape.face_vertex(face, i)]; };
      centre += 0.25 * complete_face({corner(0), corner(1), corner(2), corner(3)});
    }
    mesh_.bulges[make_entity(cell)] = centre;
  }

  /// Along the diagonal that gives valid triangles; of two such, the shorter.
  void add_halves(std::vector<int> v) {
    const auto at = [&](int i) { return mesh_.vertices[v[i]]; };
    const auto is_inside = [&](int a, int b, int left, int right) {
      return cross(at(b) - at(a), at(left) - at(a))[2] *
                 cross(at(b) - at(a), at(right) - at(a))[2] <
             0;
    };
    if (!is_inside(0, 3, 1, 2) && !is_inside(1, 2, 0, 3))
      fail("the quadrilateral at " + to_text(0.25 * (at(0) + at(1) + at(2) + at(3)), 2) +
           " is tangled");
    if (!is_inside(0, 3, 1, 2) ||
        (is_inside(1, 2, 0, 3) && length(at(2) - at(1)) < (1 - 1e-9) * length(at(3) - at(0))))
      v = {v[1], v[3], v[0], v[2]};
    // The diagonal takes only the true curvature. Bending it through the centre of a skewed
    // quadrilateral would cost an order of accuracy.
    if (const auto centre = mesh_.bulges.find(make_entity(v)); centre != mesh_.bulges.end())
      mesh_.bulges[make_edge(v[0], v[3])] = centre->second;
    mesh_.cells.insert(mesh_.cells.end(), {v[0], v[1], v[3], v[0], v[3], v[2]});
  }

  void flatten() {
    if (mesh_.shape.dim == 3)
      return;
    Box box;
    for (Point &vertex : mesh_.vertices) {
      box.include(vertex);
      vertex[2] = 0;
    }
    if (box.extent()[2] > 1e-9 * box.diameter())
      fail(format("a 2D mesh must lie in a plane z = constant, but z runs from %g to %g",
                  box.lower[2], box.upper[2]));
  }

  /// Group 0 holds the faces without a tag, as in format 2.2.
  void add_groups() {
    std::map<int, int> group_of_tag;
    mesh_.groups.push_back({"", "0"});
    for (const GmshGroup &group : model_.groups)
      if (group.dim == mesh_.shape.dim - 1 && group.tag != 0) {
        group_of_tag[group.tag] = count_of(mesh_.groups);
        mesh_.groups.push_back(
            {trim(plain_spaces(decode_text(group.name))), std::to_string(group.tag)});
      }
    std::map<Entity, std::set<int>> groups_of_face;
    for (const GmshBlock &block : model_.blocks)
      for (std::size_t first = 0; block.dim == mesh_.shape.dim - 1 && first < block.nodes.size();
           first += block.n_nodes) {
        std::vector<int> face(block.n_vertices);
        for (int v = 0; v < block.n_vertices; ++v)
          face[v] = numbers_[block.nodes[first + v]];
        for (const int tag : block.physical_tags)
          if (const auto group = group_of_tag.find(std::abs(tag)); group != group_of_tag.end())
            groups_of_face[make_entity(face)].insert(group->second);
      }
    std::map<std::set<int>, int> patch_of_groups;
    mesh_.patches.push_back({0});
    for (const auto &[face, groups] : groups_of_face) {
      const auto [patch, is_new] = patch_of_groups.emplace(groups, count_of(mesh_.patches));
      if (is_new)
        mesh_.patches.emplace_back(groups.begin(), groups.end());
      mesh_.tagged_faces[face] = patch->second;
    }
    mesh_.patch_at = [](const Point &) { return 0; };
  }

  const GmshModel &model_;
  CoarseMesh mesh_;
  std::vector<int> numbers_;
  std::unordered_set<Entity, boost::hash<Entity>> seen_;
};
} // namespace

CoarseMesh read_gmsh_mesh(const MeshSettings &settings, int dim) {
  const double memory = usable_memory_bytes();
  mpi::on_root([&] {
    std::error_code error;
    const auto size = static_cast<double>(std::filesystem::file_size(settings.file, error));
    if (error)
      throw InputError(settings.file_label + ": cannot read the mesh '" + settings.file.string() +
                       "': " + error.message());
    if (size <= limits::mesh_file_bytes && size * (15 + 3 * mpi::size()) > memory)
      throw InputError(
          settings.file_label +
          format(": a mesh file of %.1f GB will not fit in the %.1f GB of memory at hand",
                 1e-9 * size, 1e-9 * memory));
  });
  CoarseMesh mesh = Converter(load_with_gmsh(settings.file), settings, dim).run();
  orient_cells(mesh);
  check_connections(mesh);
  return mesh;
}

} // namespace ethos
