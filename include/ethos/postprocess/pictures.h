#pragma once

#include <ethos/postprocess/raster.h>
#include <ethos/postprocess/surface.h>

namespace ethos {

struct WallPoint {
  Point place;
  int boundary;
  double shear;
  double mean_shear = 0, oscillatory_index = 0; ///< over time
};
using WallTriangle = std::array<WallPoint, 3>;

/// What the report shows, on the root alone.
struct Pictures {
  Raster whole;
  std::optional<Raster> close;
  /// Flags the boundaries of the bodies, or without any all that are solid. All ranks have it.
  std::vector<bool> is_shown = {};
  std::vector<WallTriangle> walls = {}; ///< those in 3D
  std::vector<WallPoint> rims = {};     ///< all in 2D, if they have means
  bool has_means = false;
  std::optional<Raster> mode = {}; ///< the leading one

  /// Collective.
  void take_walls(const Surface &surface);
};

/// Refuses a `View` or a `Slice` that misses the domain. Collective, like the next.
void check_views(const Space &space, const OutputSettings &settings);
/// `is_solid` flags the boundaries that the fluid sticks to.
Pictures take_pictures(const Space &space, const OutputSettings &settings,
                       const LocalSolution &local, const ScalarFields &scalars,
                       const Vector &divergence_errors, const Surface &surface,
                       const std::vector<bool> &is_solid);

} // namespace ethos
