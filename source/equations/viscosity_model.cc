#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/equations/viscosity_model.h>
#include <ethos/equations/viscous_term.h>
#include <ethos/space/field_values.h>

namespace ethos {

namespace {
/// Of the typical shear rate. A power law is singular where the shear vanishes, as on a centre
/// line.
constexpr double least_shear = 1e-7;

double floored(double shear_rate, double typical) {
  const double floor = least_shear * typical;
  return std::sqrt(shear_rate * shear_rate + floor * floor);
}
} // namespace

double geometric_mean(ConstValues values) {
  double total = 0;
  for (const double value : values)
    total += std::log(value);
  return std::exp(mpi::sum(total) / mpi::sum(static_cast<double>(values.size())));
}

ViscosityModel::Samples ViscosityModel::at_shear_rate(double shear_rate) const {
  return sample(
      Vector(std::size_t(space_.mesh().n_cells()) * space_.quadrature().size(), shear_rate), false);
}

ViscosityModel::Samples ViscosityModel::in_flow(const Vector &velocity, bool with_slopes) const {
  CellMap map(space_.mesh(), space_.quadrature());
  const FieldValues shapes(space_.velocity(), map);
  Vector shear_rates;
  shear_rates.reserve(std::size_t(space_.mesh().n_cells()) * map.size());
  for (int cell = 0; cell < space_.mesh().n_cells(); ++cell) {
    map.reinit(cell);
    for (int q = 0; q < map.size(); ++q)
      shear_rates.push_back(shear_rate(to_mat<3>(shapes.vector_gradient(velocity, q))));
  }
  return sample(shear_rates, with_slopes);
}

double ViscosityModel::at(const Point &place, const FieldValues &shapes, int q, double shear_rate,
                          double typical_shear_rate) const {
  return field_.unchecked(place,
                          scalars_.at(shapes, q, {floored(shear_rate, typical_shear_rate)}))[0];
}

ViscosityModel::Samples ViscosityModel::sample(const Vector &shear_rates, bool with_slopes) const {
  Samples samples{Vector(shear_rates.size()), Vector(with_slopes ? shear_rates.size() : 0),
                  norm(shear_rates) / std::sqrt(mpi::sum(static_cast<double>(shear_rates.size())))};
  // Fluid at rest has any viscosity, and a state that has blown up is refused by its residual.
  if (!(samples.typical_shear_rate > 0) || !std::isfinite(samples.typical_shear_rate))
    return at_shear_rate(1);
  CellMap map(space_.mesh(), space_.quadrature());
  const FieldValues shapes(space_.velocity(), map);
  const bool uses_place = field_.uses_place();
  mpi::agree([&] {
    for (std::size_t k = 0; k < shear_rates.size(); ++k) {
      map.select(static_cast<int>(k / map.size()));
      const int q = static_cast<int>(k % map.size());
      const Point point = uses_place ? map.point(q) : Point();
      const double rate = floored(shear_rates[k], samples.typical_shear_rate);
      const Values variables = scalars_.at(shapes, q, {rate});
      const double value = samples.values[k] = field_.unchecked(point, variables)[0];
      if (!(value > 0) || !std::isfinite(value))
        throw InputError(
            field_.label() + ": must be positive and finite, but is " + shortest(value) + " at " +
            to_text(map.point(q), space_.dim()) +
            (field_.uses("shear_rate") ? format(", where the shear rate is %.6g", rate) : ""));
      constexpr double step = 1e-7;
      variables[0] *= 1 + step;
      if (with_slopes)
        samples.slopes[k] = (field_.unchecked(point, variables)[0] - value) / (step * rate * rate);
    }
  });
  return samples;
}

} // namespace ethos
