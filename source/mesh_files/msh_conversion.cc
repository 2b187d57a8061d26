#include <ethos/base/error.h>
#include <ethos/base/text.h>
#include <ethos/mesh/mesh_checks.h>
#include <ethos/mesh/regions.h>
#include <ethos/mesh_files/msh_conversion.h>
#include <ethos/mesh_files/msh_groups.h>
#include <ethos/mesh_files/solid_splitting.h>

#include <boost/container_hash/hash.hpp>

#include <set>
#include <unordered_map>

namespace ethos {

namespace {
class Converter {
public:
  Converter(const MshModel &model, const MeshSettings &settings, int dim)
      : model_(model), settings_(settings), numbers_(model.coordinates.size() / 3, -1) {
    mesh_.source = settings.file.string();
    mesh_.shape.dim = dim;
  }

  CoarseMesh run() {
    check_dimension();
    const std::vector<const MshBlock *> blocks =
        blocks_of_region(model_, settings_, mesh_.shape.dim);
    mesh_.shape.simplex = std::any_of(blocks.begin(), blocks.end(), [](const MshBlock *block) {
      return !block->element().is_hypercube();
    });
    region_of_tag_ = add_groups(mesh_.regions, model_, mesh_.shape.dim);
    mesh_.materials.emplace_back();
    for (const MshBlock *block : blocks)
      add_cells(*block);
    // The `Region` has left these out, but they may name cells that it has.
    for (const MshBlock &block : model_.blocks)
      if (block.element().dim == mesh_.shape.dim &&
          std::count(blocks.begin(), blocks.end(), &block) == 0)
        name_cells(block);
    for (const auto &[name, count] : split_counts_)
      mesh_.notes.push_back("Split each " + name + " into " + mesh_.shape.plural() + ", " +
                            with_commas(count) + " in all");
    flatten();
    add_face_groups(mesh_, model_, numbers_);
    return std::move(mesh_);
  }

private:
  [[noreturn]] void fail(const std::string &cause) const {
    throw InputError(mesh_.source + ": " + cause);
  }

  Point position(int node) const {
    const Point scaled =
        settings_.scale * load_point(&model_.coordinates[3 * std::size_t(node)], 3);
    if (!(length(scaled) < 1e100))
      fail("a node has a coordinate above 1e100");
    return scaled;
  }

  void check_dimension() const {
    const int dim = mesh_.shape.dim;
    int highest = 0;
    for (const MshBlock &block : model_.blocks)
      highest = std::max(highest, block.element().dim);
    if (highest > dim)
      fail("the mesh is three-dimensional; add 'set Dimension = 3'");
    if (highest < dim)
      fail(format("the file has no %dD cells; %smesh with 'gmsh -%d', and put the domain into a "
                  "physical group if the boundaries are in some",
                  dim, highest == 2 ? "set 'Dimension = 2', or " : "", dim));
  }

  int vertex(int node) {
    if (numbers_[node] < 0) {
      numbers_[node] = count_of(mesh_.vertices);
      mesh_.vertices.push_back(position(node));
    }
    return numbers_[node];
  }

  /// The material that has the block's regions beside those of another.
  int joined(int material, const MshBlock &block) {
    const auto [known, is_new] = joins_.try_emplace({material, &block}, 0);
    if (!is_new)
      return known->second;
    std::set<int> regions(mesh_.materials[material].begin(), mesh_.materials[material].end());
    for (const long long tag : block.physical_tags)
      if (tag != 0)
        regions.insert(region_of_tag_[tag]);
    const std::vector<int> list(regions.begin(), regions.end());
    const auto place = std::find(mesh_.materials.begin(), mesh_.materials.end(), list);
    known->second = static_cast<int>(place - mesh_.materials.begin());
    if (place == mesh_.materials.end())
      mesh_.materials.push_back(list);
    return known->second;
  }

  void name_parts(const std::pair<int, int> &parts, const MshBlock &block) {
    for (int c = parts.first; c < parts.second; ++c)
      mesh_.cell_materials[c] = joined(mesh_.cell_materials[c], block);
  }

  void name_cells(const MshBlock &block) {
    std::vector<int> cell(block.element().n_vertices);
    for (std::size_t first = 0; first < block.nodes.size(); first += block.element().n_nodes()) {
      for (std::size_t v = 0; v < cell.size(); ++v)
        cell[v] = numbers_[block.nodes[first + v]];
      if (const auto parts = seen_.find(make_entity(cell)); parts != seen_.end())
        name_parts(parts->second, block);
    }
  }

  void add_cells(const MshBlock &block) {
    const MshElement &element = block.element();
    std::vector<int> cell(element.n_vertices);
    seen_.reserve(seen_.size() + block.nodes.size() / element.n_nodes());
    for (std::size_t first = 0; first < block.nodes.size(); first += element.n_nodes()) {
      for (int v = 0; v < element.n_vertices; ++v)
        cell[v] = vertex(block.nodes[first + v]);
      // Format 2.2 repeats a cell for each physical group that it is in.
      const Entity entity = make_entity(cell);
      const auto [parts, is_new] = seen_.try_emplace(entity, mesh_.n_cells(), 0);
      if (!is_new) {
        name_parts(parts->second, block);
        continue;
      }
      if (std::adjacent_find(entity.begin(), entity.begin() + element.n_vertices) !=
          entity.begin() + element.n_vertices)
        fail("the " + element.name + " at " + to_text(mesh_.vertices[cell[0]], element.dim) +
             " is degenerate: it has a node twice");
      for (std::size_t k = 0; k < element.middles.size(); ++k)
        add_bulge(cell, element.middles[k], position(block.nodes[first + element.n_vertices + k]));
      if (!element.is_simplex() && !element.middles.empty() && element.middles.back().size() == 2)
        complete_bulges(cell, element);
      add_cell(cell, element);
      parts->second.second = mesh_.n_cells();
      mesh_.cell_materials.resize(mesh_.n_cells(), joined(0, block));
    }
  }

  void add_cell(std::vector<int> &cell, const MshElement &element) {
    const bool is_split = mesh_.shape.simplex && !element.is_simplex();
    if (is_split)
      ++split_counts_[element.name];
    if (is_split && element.dim == 3) {
      add_as_tetrahedra(mesh_, element, cell);
      return;
    }
    // Gmsh goes round a quadrilateral, and deal.II counts along x first.
    for (int v = 2; element.is_hypercube() && v < element.n_vertices; v += 4)
      std::swap(cell[v], cell[v + 1]);
    if (is_split)
      add_halves(cell);
    else
      mesh_.cells.insert(mesh_.cells.end(), cell.begin(), cell.end());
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
  void complete_bulges(const std::vector<int> &cell, const MshElement &element) {
    Point centre;
    for (std::vector<int> face :
         element.dim == 2 ? std::vector<std::vector<int>>{{0, 1, 2, 3}} : element.faces) {
      if (face.size() < 4)
        continue;
      for (int &v : face)
        v = cell[v];
      Point total;
      for (int k = 0; k < 4; ++k)
        total += 0.5 * mesh_.bulge(make_edge(face[k], face[(k + 1) % 4]));
      centre += 0.25 * (mesh_.bulges[make_entity(face)] = total);
    }
    if (element.n_vertices == 8)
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
    if (box.extent()[2] > 1e-9 * box.diameter() + single_precision * std::abs(box.lower[2]))
      fail(format("a 2D mesh must lie in a plane z = constant, but z runs from %g to %g",
                  box.lower[2], box.upper[2]));
  }

  const MshModel &model_;
  const MeshSettings &settings_;
  CoarseMesh mesh_;
  std::vector<int> numbers_;
  /// Where the cells begin and end that each of the file's has become.
  std::unordered_map<Entity, std::pair<int, int>, boost::hash<Entity>> seen_;
  std::map<long long, int> region_of_tag_;
  std::map<std::pair<int, const MshBlock *>, int> joins_;
  std::map<std::string, int> split_counts_;
};
} // namespace

CoarseMesh convert_msh(const MshModel &model, const MeshSettings &settings, int dim) {
  CoarseMesh mesh = Converter(model, settings, dim).run();
  orient_cells(mesh);
  check_connections(mesh);
  mark_solids(mesh, settings);
  return mesh;
}

} // namespace ethos
