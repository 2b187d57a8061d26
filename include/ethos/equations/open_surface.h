#pragma once

#include <ethos/space/space.h>

namespace ethos {

/// The open boundaries that stand in the fluid's weight, as connected pieces. Each keeps the mean
/// of its pressure. Collective.
class OpenSurface {
public:
  explicit OpenSurface(const Space &space);

  /// The same on all ranks.
  int n_pieces() const { return count_of(centroids_); }
  /// -1 for a face that is not among them.
  int piece(const BoundaryFace &face) const {
    return pieces_.empty() ? -1 : pieces_[&face - mesh_->boundary_faces().data()];
  }
  const Point &centroid(int piece) const { return centroids_[piece]; }

private:
  const Mesh *mesh_;
  std::vector<int> pieces_;
  std::vector<Point> centroids_;
};

} // namespace ethos
