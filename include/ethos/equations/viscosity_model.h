#pragma once

#include <ethos/equations/linearisation.h>
#include <ethos/space/space.h>

namespace ethos {

/// A viscosity that depends on the place, or on the shear rate. Its functions throw an InputError
/// where it is not positive, on all ranks unless they say otherwise.
class ViscosityModel {
public:
  ViscosityModel(const Space &space, Expression field) : space_(space), field_(std::move(field)) {}

  struct Samples {
    Vector values,
        slopes; ///< at the points of the space's quadrature; slopes as in coefficient::Name
    double typical_shear_rate;
  };
  /// Where the fluid is sheared alike everywhere.
  Samples at_shear_rate(double shear_rate) const;
  /// For a velocity at all local nodes.
  Samples in_flow(const Vector &velocity, bool with_slopes) const;
  /// At one point, unchecked.
  double at(const Point &place, double shear_rate, double typical_shear_rate) const;

private:
  Samples sample(const Vector &shear_rates, bool with_slopes) const;

  const Space &space_;
  Expression field_;
};

/// Of positive values on all ranks.
double geometric_mean(ConstValues values);

} // namespace ethos
