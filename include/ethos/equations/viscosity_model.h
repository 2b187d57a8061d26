#pragma once

#include <ethos/equations/linearisation.h>
#include <ethos/space/scalar_fields.h>
#include <ethos/space/space.h>

namespace ethos {

/// A viscosity that depends on the place, the shear rate or the scalars. Its functions throw an
/// InputError where it is not positive, on all ranks unless they say otherwise.
class ViscosityModel {
public:
  ViscosityModel(const Space &space, const FlowSettings &settings, const ScalarFields &scalars)
      : space_(space), field_(settings.viscosity_field), rate_unit_(settings.rate_unit),
        scalars_(scalars) {}

  struct Samples {
    Vector values,
        slopes; ///< at the points of the space's quadrature; slopes as in coefficient::Name
    double typical_shear_rate;
    bool thickens = false;
  };
  /// Where the fluid is sheared alike everywhere.
  Samples at_shear_rate(double shear_rate) const;
  /// For a velocity at all local nodes.
  Samples in_flow(const Vector &velocity, bool with_slopes) const;
  /// As the viscosity sees them at the points, for a velocity at all local nodes; and their root
  /// mean square.
  std::pair<Vector, double> shear_rates(const Vector &velocity) const;
  /// Unchecked, at a place close to a point of the velocity's shape functions.
  double at(const Point &place, const FieldValues &shapes, int q, double shear_rate,
            double typical_shear_rate) const;

private:
  Samples sample(const Vector &rates, double typical_rate, bool with_slopes) const;

  const Space &space_;
  Expression field_;
  double rate_unit_;
  const ScalarFields &scalars_;
};

/// Of positive values on all ranks.
double geometric_mean(ConstValues values);

} // namespace ethos
