// How a mesh's cells follow from those of its forest or its piece. With solids they are in another
// order, and the fluid has only some of them.
#include <ethos/base/ghosts.h>
#include <ethos/mesh/mesh.h>
#include <ethos/mesh/piece.h>

#include <numeric>

namespace ethos {

namespace {
/// For each face, the value that its neighbour has among the `own` ones of all ranks.
Vector beyond_faces(const std::vector<InteriorFace> &faces, const Numbering &cells, Vector own) {
  std::vector<Index> neighbours;
  for (const InteriorFace &face : faces)
    neighbours.push_back(face.neighbour);
  const Ghosts ghosts(cells, neighbours);
  own.resize(ghosts.n_local());
  ghosts.update(own.data(), own.data() + cells.n_owned(), 1);
  Vector values;
  for (const Index neighbour : neighbours)
    values.push_back(own[ghosts.local(neighbour)]);
  return values;
}
} // namespace

std::vector<ActiveCell> Mesh::split_off_solids(const std::vector<ActiveCell> &all) {
  std::vector<int> &order = whole_->source_cells_;
  order.resize(all.size());
  std::iota(order.begin(), order.end(), 0);
  source_cells_.assign(order.begin(), std::stable_partition(order.begin(), order.end(), [&](int c) {
                         return !coarse().is_solid(all[c].coarse_cell);
                       }));
  n_fluid_cells_ = whole_->n_fluid_cells_ = count_of(source_cells_);
  std::vector<ActiveCell> cells;
  for (const int c : order)
    cells.push_back(all[c]);
  whole_->take_cells(cells);

  cells.resize(n_fluid_cells_);
  Vector solid_flags(n_fluid_cells_, 0);
  solid_flags.resize(all.size(), 1);
  const std::vector<InteriorFace> faces = whole_->interior_faces();
  const Vector beyond = beyond_faces(faces, whole_->cell_numbering(), solid_flags);
  for (std::size_t f = 0; f < faces.size(); ++f)
    if (beyond[f] != 0 && !is_solid(faces[f].cell))
      cells[faces[f].cell].boundary_faces |= 1U << faces[f].face;
  return cells;
}

std::vector<bool> Mesh::source_flags(const std::vector<bool> &flags) const {
  if (!has_solids())
    return flags;
  std::vector<bool> result(whole().n_cells());
  for (std::size_t c = 0; c < flags.size(); ++c)
    result[whole().source_cells_[c]] = flags[c];
  return result;
}

std::vector<InteriorFace> Mesh::interior_faces() const {
  std::vector<InteriorFace> all =
      forest() ? forest()->interior_faces() : piece::interior_faces(coarse());
  if (!has_solids())
    return all;
  Vector numbers(whole().n_cells(), -1);
  for (int c = 0; c < n_cells(); ++c)
    numbers[source_cells_[c]] = cell_numbering_.first() + c;
  const Vector beyond = beyond_faces(all, whole().cell_numbering(), numbers);
  std::vector<InteriorFace> faces;
  for (std::size_t f = 0; f < all.size(); ++f)
    if (numbers[all[f].cell] >= 0 && beyond[f] >= 0) {
      InteriorFace &face = faces.emplace_back(all[f]);
      face.cell = static_cast<Index>(numbers[face.cell]) - cell_numbering_.first();
      face.neighbour = static_cast<Index>(beyond[f]);
    }
  std::stable_sort(faces.begin(), faces.end(),
                   [](const InteriorFace &a, const InteriorFace &b) { return a.cell < b.cell; });
  return faces;
}

VertexTree Mesh::vertex_tree() const {
  VertexTree tree = forest() ? forest()->vertex_tree() : piece::vertex_tree(coarse());
  if (!has_solids())
    return tree;
  const std::vector<int> all = std::exchange(tree.cell_vertices, {});
  for (const std::size_t c : source_cells_)
    std::copy_n(&all[c * shape().n_vertices()], shape().n_vertices(),
                std::back_inserter(tree.cell_vertices));
  return tree;
}

} // namespace ethos
