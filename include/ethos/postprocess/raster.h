#pragma once

#include <ethos/space/scalar_fields.h>
#include <ethos/space/space.h>

namespace ethos {

/// A plane, with coordinates along its first two axes. In 2D it is the domain's.
struct Plane {
  Tensor axes = {Point(1, 0, 0), Point(0, 1, 0), Point(0, 0, 1)};
  double offset = 0; ///< along the third axis

  Point coordinates(const Point &point) const { return axes * point - Point(0, 0, offset); }
};

/// The solution at the pixels of a picture of a rectangle in a plane. Its size does not depend on
/// the mesh's. The values are on the root alone.
struct Raster {
  enum Layer : int {
    velocity_x,
    velocity_y,
    velocity_z, ///< about an axis, the swirl
    speed,
    pressure,
    cell_pressure,
    cell_number,
    divergence_error,
    solid, ///< 1 there, and 0 in the fluid
    first_scalar
  };
  static constexpr int most_scalars = 4;
  static Layer scalar(int k) { return static_cast<Layer>(first_scalar + k); }

  Plane plane;
  Box box;                   ///< in its coordinates
  double pressure_level = 0; ///< is left out of that layer, whose single precision it would use up
  Vector scalar_levels;      ///< likewise, for each scalar that it has
  int width = 0, height = 0;
  std::vector<float>
      values; ///< [layer][row from the bottom][column]; minus infinity where it has none

  std::size_t place(Layer layer, int i, int j) const {
    return (std::size_t(layer) * height + j) * width + i;
  }
  int n_layers() const { return first_scalar + count_of(scalar_levels); }
  bool is_wide() const { return 2 * width >= 5 * height; }
  float at(Layer layer, int i, int j) const { return values[place(layer, i, j)]; }
  bool is_solid(int i, int j) const { return is_inside(i, j) && at(solid, i, j) > 0; }
  bool is_inside(int i, int j) const {
    return i >= 0 && j >= 0 && i < width && j < height && std::isfinite(at(speed, i, j));
  }
};

Raster rasterise(const Space &space, const LocalSolution &local, const ScalarFields &scalars,
                 const Vector &divergence_errors, const Plane &plane, const Box &view);

} // namespace ethos
