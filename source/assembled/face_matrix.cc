#include <ethos/assembled/assembly.h>
#include <ethos/assembled/face_matrix.h>

#include <numeric>

namespace ethos {

template <class Reader, class Visitor>
void FaceMatrix::multiply(const Reader &read, const Visitor &visit) const {
  const Mesh &mesh = velocity_->mesh();
  Vector values;
  for (const Block &block : *blocks_) {
    const Span<const int> nodes = velocity_->nodes(mesh.boundary_faces()[block.face].cell);
    values.assign(block.columns.size() * components_, 0);
    for (std::size_t j = 0; j < block.columns.size(); ++j)
      velocity_->for_each_master(nodes[block.columns[j]], [&](int node, double weight) {
        for (int c = 0; c < components_; ++c)
          values[j * components_ + c] += weight * read(node, c);
      });
    const double *row = block.entries.data();
    for (const int i : block.rows) {
      Point image;
      for (int c = 0; c < components_; ++c, row += values.size())
        image[c] = std::transform_reduce(values.begin(), values.end(), row, 0.);
      visit(block.face, i, nodes[i], image);
    }
  }
}

template <class T>
void FaceMatrix::add_to(T *v, double factor, const T *u) const {
  if (!*this)
    return;
  const Ghosts &ghosts = velocity_->ghosts();
  const auto entry = [&](auto *owned, auto *others, std::size_t node, int c) {
    const std::size_t n_owned = velocity_->n_owned();
    return (node < n_owned ? owned + node * components_ : others + (node - n_owned) * components_) +
           c;
  };
  std::vector<T> ghost_u(std::size_t(ghosts.size()) * components_);
  std::vector<T> ghost_v = ghost_u;
  ghosts.update(u, ghost_u.data(), components_);
  multiply([&](int node, int c) { return *entry(u, ghost_u.data(), node, c); },
           [&](int, int, int local, const Point &image) {
             velocity_->for_each_master(local, [&](int node, double weight) {
               for (int c = 0; c < components_; ++c)
                 *entry(v, ghost_v.data(), node, c) += static_cast<T>(factor * weight * image[c]);
             });
           });
  ghosts.start_return(ghost_v.data(), components_);
  ghosts.finish_return(v, components_);
}

template void FaceMatrix::add_to(float *, double, const float *) const;
template void FaceMatrix::add_to(double *, double, const double *) const;

void FaceMatrix::for_each_image(const Vector &u,
                                const std::function<void(int, int, const Point &)> &visit) const {
  if (*this)
    multiply([&](std::size_t node, int c) { return u[node * components_ + c]; },
             [&](int face, int i, int, const Point &image) { visit(face, i, image); });
}

SparseMatrix FaceMatrix::assembled() const {
  const Mesh &mesh = velocity_->mesh();
  const int size = velocity_->element().n_nodes() * components_;
  std::vector<bool> cells(mesh.n_cells());
  for (const Block &block : *blocks_)
    cells[mesh.boundary_faces()[block.face].cell] = true;
  auto block = blocks_->begin();
  return assemble(
      *velocity_, *velocity_,
      [&](int cell, Values matrix) {
        set_zero(matrix);
        for (; block != blocks_->end() && mesh.boundary_faces()[block->face].cell == cell;
             ++block) {
          const int width = count_of(block->columns) * components_;
          for (int k = 0; k < count_of(block->entries); ++k)
            matrix[(block->rows[k / width / components_] * components_ + k / width % components_) *
                       size +
                   block->columns[k % width / components_] * components_ + k % components_] +=
                block->entries[k];
        }
      },
      components_, components_, cells);
}

} // namespace ethos
