#pragma once

#include <ethos/space/space.h>

namespace ethos {

/// The solution at the pixels of a picture of the domain; in 3D, of its mid-plane across z. Its
/// size does not depend on the mesh's. The values are on the root alone.
struct Raster {
  enum Layer {
    velocity_x,
    velocity_y,
    speed,
    continuous_pressure,
    cell_pressure,
    divergence_error,
    n_layers
  };

  Box box;
  int width = 0, height = 0;
  std::vector<float> values; ///< [layer][row from the bottom][column]; minus infinity outside

  std::size_t place(Layer layer, int i, int j) const {
    return (std::size_t(layer) * height + j) * width + i;
  }
  float at(Layer layer, int i, int j) const { return values[place(layer, i, j)]; }
  bool is_inside(int i, int j) const {
    return i >= 0 && j >= 0 && i < width && j < height && std::isfinite(at(speed, i, j));
  }
};

Raster rasterise(const Space &space, const LocalSolution &local, const Vector &divergence_errors);

} // namespace ethos
