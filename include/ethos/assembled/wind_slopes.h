#pragma once

#include <ethos/space/field_values.h>

namespace ethos {

/// A wind at the points of a cell, and the derivatives of some shape functions along it.
class WindSlopes {
public:
  /// The wind lives on the local nodes of `velocity`, and must outlast this.
  WindSlopes(const Field &velocity, const Vector &wind, const CellMap &map,
             const FieldValues &shapes);

  /// Follows the map to its cell.
  void reinit();
  /// In the plane of the mesh.
  Point wind(int q) const {
    const int n = map_.size();
    return {at_points_[q], at_points_[n + q], at_points_[2 * n + q]};
  }
  /// Sets slopes[i] to the derivative of function i along a vector in the reference cell.
  void slopes_along(int q, Point along_axes, double *slopes) const {
    const double *table = &gradients_[std::size_t(q) * 3 * n_];
    for (int i = 0; i < n_; ++i)
      slopes[i] = along_axes[0] * table[i] + along_axes[1] * table[n_ + i] +
                  along_axes[2] * table[2 * n_ + i];
  }

private:
  const Field &velocity_;
  const Vector &wind_;
  const CellMap &map_;
  int n_;
  Vector wind_shapes_; ///< [node][point]
  Vector gradients_;   ///< [point][axis][function]
  Vector nodal_, at_points_;
};

} // namespace ethos
