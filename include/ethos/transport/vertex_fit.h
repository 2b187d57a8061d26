#pragma once

#include <ethos/base/sparse_matrix.h>
#include <ethos/space/scalar_domain.h>

namespace ethos {

/// Fits each cell's gradient to the means of all cells of its medium that share a vertex with it,
/// by least squares. Those that share a face are too few for a simplex: near a wall their centroids
/// may lie in a plane, and the scheme is then unstable. For meshes without hanging nodes.
/// Collective.
class VertexFit {
public:
  VertexFit(const ScalarDomain &domain, const std::vector<Point> &centroids);

  /// Of the owned cells, with three components each.
  Vector gradients(ConstValues means) const;
  SparseMatrix matrix() const;

private:
  struct Fit {
    Tensor inverse_moment;
    Point sum; ///< of the ways to the other cells
  };

  /// Each vertex has a slot for each medium.
  std::size_t slot(int vertex, int cell) const {
    return std::size_t(vertex) * domain_.n_media() + domain_.medium(cell);
  }
  /// Sums over the cells of all ranks, in each local slot.
  Vector shared(Vector local, int width) const;

  const ScalarDomain &domain_;
  const Field &vertices_;
  std::vector<Point> offsets_; ///< of each cell's centroid from each of its vertices
  std::vector<Fit> fits_;
};

} // namespace ethos
