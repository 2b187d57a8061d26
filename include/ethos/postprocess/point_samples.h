#pragma once

#include <ethos/mesh/point_location.h>
#include <ethos/space/scalar_fields.h>
#include <ethos/space/space.h>

namespace ethos {

/// The values are NaN outside the domain, and so is the pressure in a solid.
struct PointSample {
  Point point, velocity;
  double pressure = 0;
  Vector scalars;
};

/// Averages what the cells that hold a point give for it, and leaves out NaN.
class PointMeans {
public:
  explicit PointMeans(std::size_t size) : sums_(size), counts_(size) {}

  void add(std::size_t i, double value) {
    sums_[i] += std::isnan(value) ? 0 : value;
    counts_[i] += std::isnan(value) ? 0 : 1;
  }
  /// Collective.
  Vector result() const;

private:
  Vector sums_, counts_;
};

/// The probes and the lines of a case, found in one mesh.
class Sampler {
public:
  /// Collective. Refuses a probe outside the domain, and a line that misses it.
  Sampler(const Mesh &mesh, const OutputSettings &settings);

  /// The probes first, then each line. A point on a cell border averages over the cells that hold
  /// it.
  std::vector<std::vector<PointSample>> sample(const Space &space, const LocalSolution &local,
                                               const ScalarFields &scalars, bool with_lines) const;

private:
  std::vector<Point> points_;
  std::vector<std::size_t> ends_;
  Locations locations_;
};

} // namespace ethos
