#pragma once

#include <ethos/postprocess/raster.h>
#include <ethos/postprocess/surface.h>

namespace ethos {

struct WallTriangle {
  std::array<Point, 3> corners;
  std::array<double, 3> shears;
};

/// What the report shows, on the root alone.
struct Pictures {
  Raster whole;
  std::optional<Raster> close;
  std::vector<WallTriangle>
      walls; ///< in 3D: those of the bodies, or without any all that are solid
};

/// Refuses a `View` or a `Slice` that misses the domain. Collective, like the next.
void check_views(const Space &space, const OutputSettings &settings);
/// `is_solid` flags the boundaries that the fluid sticks to.
Pictures take_pictures(const Space &space, const OutputSettings &settings,
                       const LocalSolution &local, const ScalarFields &scalars,
                       const Vector &divergence_errors, const Surface &surface,
                       const std::vector<bool> &is_solid);

} // namespace ethos
