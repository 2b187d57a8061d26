#pragma once

#include <ethos/base/index.h>
#include <ethos/base/numbering.h>
#include <ethos/base/vector.h>
#include <ethos/mesh/cell_shape.h>

#include <functional>
#include <map>
#include <optional>

namespace ethos {

/// An edge, a face or a cell: its vertices in rising order, then -1.
using Entity = std::array<int, 8>;
Entity make_entity(Span<const int> vertices);
inline Entity make_edge(int a, int b) {
  return make_entity(std::array{a, b});
}

/// A built-in boundary, or a physical group of a Gmsh file. It has a name, or ids, or both.
struct FaceGroup {
  std::string name;
  std::vector<std::string> ids;
};

/// By its name, in quotes or not, or else its id; -1 if there is none.
int find_group(const std::vector<FaceGroup> &groups, const std::string &name);
/// The names in a list of groups, unless it is the name of one.
std::vector<std::string> listed_groups(const std::vector<FaceGroup> &groups,
                                       const std::string &list);

/// Of its coordinates, how far a node may be off that has been through single precision or 7
/// digits.
constexpr double single_precision = 1e-6;

/// In time and memory, a cell of the fluid costs about as much as this many of a solid.
constexpr int fluid_cell_weight = 4;

/// A vertex of a coarser mesh, and its share in interpolating to a finer one.
struct Parent {
  Key key;
  double weight;
};
using Parents = std::vector<Parent>;

/// A mesh as plain arrays: the whole, or one rank's piece of it.
struct CoarseMesh {
  CellShape shape;
  std::string source; ///< how messages name the mesh
  std::vector<Point> vertices;
  std::vector<int> cells;
  /// Second-order geometry: how far the middle of an entity lies from the mean of its vertices.
  std::map<Entity, Point> bulges;
  /// A built-in geometry may bend its straight cells by a map of the whole domain.
  std::function<Point(const Point &)> warp;
  /// For each vertex that splitting simplices has added, the two that it lies midway between.
  std::vector<std::array<Key, 2>> midpoints;
  /// The uniform refinements that are still to come.
  int refinements = 0;
  /// The names that all ranks know the vertices by; without these, their numbers. A lattice knows
  /// the parents from them.
  std::vector<Key> vertex_keys;
  std::function<Parents(Key)> lattice_parents;
  /// Whether consecutive cells are close together.
  bool is_sorted = false;
  /// A piece: which cells of the whole each rank owns, and the rising numbers that its own have
  /// there.
  std::optional<Numbering> owners;
  std::vector<Index> cell_numbers;

  std::vector<std::string> notes, warnings; ///< for the user

  std::vector<FaceGroup> groups;
  std::string why_untagged; ///< if a file's groups are all empty, and the cause is known
  /// Each patch is a set of groups that some faces lie in together.
  std::vector<std::vector<int>> patches;
  /// A piece that is to be refined has the patches of inner faces negated.
  std::map<Entity, int> tagged_faces;
  /// A file's groups of cells. Each material is a set of them that some cells lie in together.
  std::vector<FaceGroup> regions;
  std::vector<std::vector<int>> materials;
  std::vector<int> cell_materials;    ///< empty if all have the first
  std::vector<char> solid_materials;  ///< a flag for each; empty unless it has fluid and solids
  std::vector<int> interface_patches; ///< those with faces between the two
  bool has_no_fluid = false;          ///< the solids then stand in for one at rest
  /// The patch of an untagged boundary face, from its centre.
  std::function<int(const Point &)> patch_at = [](const Point &) { return 0; };

  int n_cells() const { return static_cast<int>(cells.size() / shape.n_vertices()); }
  int material(int c) const { return cell_materials.empty() ? 0 : cell_materials[c]; }
  bool has_solids() const { return !solid_materials.empty(); }
  bool is_solid(int c) const { return has_solids() && solid_materials[material(c)] != 0; }
  bool is_interface_patch(int patch) const {
    return std::count(interface_patches.begin(), interface_patches.end(), patch) > 0;
  }
  /// Appends a part of a cell.
  void add_part_of(int c, const std::vector<int> &part);
  /// After each cell has been replaced by a part of one of these.
  void inherit_materials(const std::vector<int> &parents);
  bool is_piece() const { return owners.has_value(); }
  Key vertex_key(int v) const { return v < count_of(vertex_keys) ? vertex_keys[v] : ~Key(v); }
  Span<const int> cell(int c) const {
    return {&cells[std::size_t(c) * shape.n_vertices()], std::size_t(shape.n_vertices())};
  }
  const Point &vertex(int c, int v) const { return vertices[cell(c)[v]]; }
  Entity face(int c, int f) const;
  Point centre(int c) const;
  Point face_centre(int c, int f) const;
  int patch(int c, int f) const;
  Point bulge(const Entity &entity) const;
  /// The cell's points, before any warp, at the nodes of a first- or second-order element.
  std::vector<Point> node_positions(int c, const std::vector<Point> &nodes) const;
  /// Turns a cell inside out.
  void mirror(int c);
};

/// For each face of each cell, `cell * n_faces + face` of its twin, or -1 on the boundary.
/// Refuses a face that three cells share.
std::vector<int> find_twin_faces(const CoarseMesh &mesh);

/// Orders the cells by recursive bisection, so that consecutive cells are close together.
void sort_cells_in_space(CoarseMesh &mesh);

} // namespace ethos
