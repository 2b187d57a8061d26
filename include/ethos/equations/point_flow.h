#pragma once

#include <ethos/space/space.h>

namespace ethos {

/// What coefficients may read of a flow at each point of the space's quadrature: the three
/// components of the velocity, and the shear rate.
class PointFlow {
public:
  static constexpr int width = 4;
  using Sample = std::array<double, width>;

  /// At rest.
  PointFlow() = default;
  /// For a velocity at all local nodes. Collective.
  PointFlow(const Space &space, const Vector &velocity);

  /// Nothing flows at the points of the solids, which follow.
  Sample operator[](std::size_t point) const {
    return point < samples_.size() ? samples_[point] : Sample();
  }

  /// Of a function of the sample at a point, by one of its entries; 0 where that is not finite.
  template <class Function>
  double derivative(std::size_t point, int entry, const Function &function) const {
    Sample sample = (*this)[point];
    const double value = function(sample);
    const double step = steps_[entry < 3 ? 0 : 1];
    sample[entry] += step;
    const double slope = (function(sample) - value) / step;
    return std::isfinite(slope) ? slope : 0;
  }

private:
  std::vector<Sample> samples_;
  std::array<double, 2> steps_{}; ///< of the velocity and of the shear rate
};

} // namespace ethos
