#include <ethos/base/error.h>
#include <ethos/base/text.h>
#include <ethos/mesh/mesh_checks.h>
#include <ethos/mesh/simplex_splitter.h>
#include <ethos/mesh_files/thin_walls.h>

#include <boost/pending/disjoint_sets.hpp>

#include <algorithm>
#include <optional>
#include <set>

namespace ethos {

namespace {
using Edge = std::pair<int, int>;

/// The faces to cut, and the vertices that the cells would have afterwards.
class Cut {
public:
  Cut(const CoarseMesh &mesh, const BoundaryRules &rules)
      : mesh_(mesh), n_faces_(mesh.shape.n_faces()), twins_(find_twin_faces(mesh)),
        is_cut_(twins_.size()) {
    std::vector<char> is_tagged(mesh.vertices.size());
    for (const auto &[face, patch] : mesh.tagged_faces)
      for (int i = 0; i < mesh.shape.n_face_vertices(); ++i)
        is_tagged[std::max(face[i], 0)] = 1;
    for (int slot = 0; slot < count_of(twins_); ++slot) {
      if (twins_[slot] < slot || mesh.is_solid(slot / n_faces_) ||
          mesh.is_solid(twins_[slot] / n_faces_) ||
          !all_vertices(slot, [&](int v) { return is_tagged[v] != 0; }))
        continue;
      if (const int patch = mesh.patch(slot / n_faces_, slot % n_faces_); patch > 0) {
        const Boundary &boundary = rules.boundaries()[rules.owner(patch)];
        ++counts[&boundary];
        is_cut_[slot] = is_cut_[twins_[slot]] = boundary.is_named;
        if (boundary.is_named)
          slots.push_back(slot);
      }
    }
    if (!slots.empty())
      separate();
  }

  /// The faces whose two sides would still have the same vertices, all of them on the wall's rim.
  std::vector<int> unopened() const {
    std::vector<int> result;
    std::copy_if(slots.begin(), slots.end(), std::back_inserter(result),
                 [&](int slot) { return new_face(slot) == new_face(twins_[slot]); });
    return result;
  }

  /// The edges of those that have fluid on two separate sides.
  std::set<Edge> edges_to_halve(const std::vector<int> &unopened) const {
    std::map<Edge, int> walls;
    for (const int slot : unopened)
      for_each_edge(slot, [&](Edge edge) { walls[edge] = 0; });
    for (int slot = 0; slot < count_of(twins_); ++slot)
      if (twins_[slot] < 0 || is_cut_[slot])
        for_each_edge(slot, [&](Edge edge) {
          if (const auto found = walls.find(edge); found != walls.end())
            ++found->second;
        });
    std::set<Edge> edges;
    for (const auto &[edge, sides] : walls)
      if (mesh_.shape.dim == 2 || sides > 2)
        edges.insert(edge);
    return edges;
  }

  std::vector<int> slots;                 ///< one side of each face
  std::map<const Boundary *, int> counts; ///< of inner faces, named or not
  std::vector<int> cells, originals;      ///< the latter for each new vertex

private:
  template <class Test>
  bool all_vertices(int slot, const Test &test) const {
    for (int i = 0; i < mesh_.shape.n_face_vertices(); ++i)
      if (!test(mesh_.cells[corner(slot, i)]))
        return false;
    return true;
  }

  int corner(int slot, int i) const {
    return slot / n_faces_ * mesh_.shape.n_vertices() + mesh_.shape.face_vertex(slot % n_faces_, i);
  }

  template <class Visitor>
  void for_each_edge(int slot, const Visitor &visit) const {
    for (int i = 0; i < mesh_.shape.n_face_vertices(); ++i)
      for (int j = 0; j < i; ++j)
        visit(std::minmax(mesh_.cells[corner(slot, i)], mesh_.cells[corner(slot, j)]));
  }

  Entity new_face(int slot) const {
    std::vector<int> vertices(mesh_.shape.n_face_vertices());
    for (int i = 0; i < count_of(vertices); ++i)
      vertices[i] = cells[corner(slot, i)];
    return make_entity(vertices);
  }

  /// The corners at a vertex stay together if faces that are not cut connect their cells.
  void separate() {
    const int n = mesh_.shape.n_face_vertices();
    boost::disjoint_sets_with_storage<> sides(mesh_.cells.size());
    for (int slot = 0; slot < count_of(twins_); ++slot)
      for (int k = 0; k < n * n && twins_[slot] > slot && !is_cut_[slot]; ++k)
        if (const int a = corner(slot, k / n), b = corner(twins_[slot], k % n);
            mesh_.cells[a] == mesh_.cells[b])
          sides.union_set(a, b);

    std::vector<int> first_side(mesh_.vertices.size(), -1);
    std::map<int, int> copies;
    cells = mesh_.cells;
    for (int place = 0; place < count_of(cells); ++place) {
      const int side = static_cast<int>(sides.find_set(place));
      int &vertex = cells[place];
      if (first_side[vertex] < 0)
        first_side[vertex] = side;
      if (first_side[vertex] == side)
        continue;
      const auto [copy, is_new] =
          copies.emplace(side, count_of(mesh_.vertices) + count_of(originals));
      if (is_new)
        originals.push_back(vertex);
      vertex = copy->second;
    }
  }

  const CoarseMesh &mesh_;
  int n_faces_;
  std::vector<int> twins_;
  std::vector<bool> is_cut_;
};

void halve_edges(CoarseMesh &mesh, const std::set<Edge> &edges) {
  SimplexSplitter splitter(mesh);
  const int n = mesh.shape.n_vertices();
  // Every cell takes its edges in the same order, so that neighbours agree.
  for (int cell = 0; cell < mesh.n_cells();) {
    std::map<Edge, SimplexSplitter::Corner> marked;
    for (int k = 0; k < n * n; ++k)
      if (const Edge edge(mesh.cell(cell)[k / n], mesh.cell(cell)[k % n]); edges.count(edge) > 0)
        marked[edge] = {k / n, k % n};
    if (marked.empty()) {
      ++cell;
      continue;
    }
    const SimplexSplitter::Corner middle = marked.begin()->second;
    std::array<std::vector<int>, 2> halves;
    for (int half = 0; half < 2; ++half) {
      std::vector<SimplexSplitter::Corner> corners;
      for (int v = 0; v < n; ++v)
        corners.push_back(v == middle[half] ? middle : SimplexSplitter::Corner{v, v});
      halves[half] = splitter.child(cell, corners);
    }
    std::copy(halves[0].begin(), halves[0].end(), &mesh.cells[std::size_t(cell) * n]);
    mesh.add_part_of(cell, halves[1]);
  }
  mesh.midpoints.clear();
}

/// The copies of a vertex take over the curvature and the tags of all that it is part of.
void open(CoarseMesh &mesh, const Cut &cut) {
  const int n = mesh.shape.n_vertices();
  for (std::size_t first = 0; first < cut.cells.size(); first += n) {
    if (std::equal(&cut.cells[first], &cut.cells[first] + n, &mesh.cells[first]))
      continue;
    for (unsigned int subset = 1; subset < 1U << n; ++subset) {
      std::vector<int> before;
      std::vector<int> after;
      for (int v = 0; v < n; ++v)
        if ((subset >> v) % 2 == 1) {
          before.push_back(mesh.cells[first + v]);
          after.push_back(cut.cells[first + v]);
        }
      const auto inherit = [&](auto &table) {
        if (const auto found = table.find(make_entity(before)); found != table.end())
          table.emplace(make_entity(after), found->second);
      };
      inherit(mesh.bulges);
      inherit(mesh.tagged_faces);
    }
  }
  for (const int original : cut.originals)
    mesh.vertices.push_back(Point(mesh.vertices[original]));
  mesh.cells = cut.cells;
}

/// Recombining triangles can swallow the edges of an embedded curve.
void warn_of_stray_faces(CoarseMesh &mesh, const BoundaryRules &rules) {
  std::map<Entity, int> strays = mesh.tagged_faces;
  std::vector<char> is_tagged(mesh.vertices.size());
  for (const auto &[face, patch] : strays)
    is_tagged[face[0]] = 1;
  for (int cell = 0; cell < mesh.n_cells(); ++cell)
    if (std::any_of(mesh.cell(cell).begin(), mesh.cell(cell).end(),
                    [&](int v) { return is_tagged[v] != 0; }))
      for (int face = 0; face < mesh.shape.n_faces(); ++face)
        strays.erase(mesh.face(cell, face));

  std::map<int, std::vector<Point>> places;
  for (const auto &[face, patch] : strays)
    if (rules.boundaries()[rules.owner(patch)].is_named)
      places[rules.owner(patch)].push_back(mesh.vertices[face[0]]);
  for (const auto &[boundary, points] : places)
    mesh.warnings.push_back(
        with_commas(count_of(points)) + " faces of " + quote(rules.boundaries()[boundary].name) +
        " are faces of no cell, as at " + to_text(points[0], mesh.shape.dim) +
        ", so its condition does not hold there; mesh again so that the cells follow them.");
}
} // namespace

void cut_thin_walls(CoarseMesh &mesh, const BoundaryRules &rules) {
  warn_of_stray_faces(mesh, rules);
  std::optional<Cut> cut(std::in_place, mesh, rules);
  for (const auto &[boundary, count] : cut->counts) {
    if (boundary->is_named && boundary->type() == BoundaryType::periodic)
      throw InputError(boundary->condition.label + ": " + quote(boundary->name) +
                       " has faces inside the domain, and cannot be periodic");
    const std::string faces = with_commas(count) + " inner faces of " + quote(boundary->name);
    mesh.notes.push_back(boundary->is_named ? "Cut the mesh along the " + faces + ", a thin wall"
                                            : "The flow passes through the " + faces +
                                                  "; a subsection that names it makes them a wall");
  }
  if (cut->slots.empty())
    return;

  if (mesh.shape.simplex && !cut->unopened().empty()) {
    halve_edges(mesh, cut->edges_to_halve(cut->unopened()));
    cut.emplace(mesh, rules);
  }
  for (const int slot : cut->unopened())
    throw InputError(
        mesh.source + ": the thin wall at " +
        to_text(mesh.face_centre(slot / mesh.shape.n_faces(), slot % mesh.shape.n_faces()),
                mesh.shape.dim) +
        " is only one face wide, and cannot be cut open; mesh it with two or more");
  open(mesh, *cut);
  check_connections(mesh, "thin walls divide it; solve on one side with 'Mesh/Region', or leave "
                          "the wall's group without a subsection");
}

} // namespace ethos
