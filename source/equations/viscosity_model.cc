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
/// Of the unit rate: on the plateau of a law that has one, and yet no stiff start for a power law.
constexpr double shear_at_rest = 1e-3;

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
  return sample(Vector(std::size_t(space_.mesh().n_cells()) * space_.quadrature().size(),
                       floored(shear_rate, shear_rate)),
                shear_rate, false);
}

std::pair<Vector, double> ViscosityModel::shear_rates(const Vector &velocity) const {
  CellMap map(space_.mesh(), space_.quadrature());
  const FieldValues shapes(space_.velocity(), map);
  Vector rates(std::size_t(space_.mesh().n_cells()) * map.size());
  for (int cell = 0; cell < space_.mesh().n_cells() && field_.uses("shear_rate"); ++cell) {
    map.reinit(cell);
    for (int q = 0; q < map.size(); ++q)
      rates[std::size_t(cell) * map.size() + q] =
          shear_rate(to_mat<3>(shapes.vector_gradient(velocity, q)));
  }
  const double typical = norm(rates) / std::sqrt(mpi::sum(static_cast<double>(rates.size())));
  // A state that has blown up is refused by its residual.
  if (const double rest = shear_at_rest * rate_unit_; !(typical > 0) || !std::isfinite(typical))
    return {Vector(rates.size(), rest), rest};
  for (double &rate : rates)
    rate = floored(rate, typical);
  return {std::move(rates), typical};
}

ViscosityModel::Samples ViscosityModel::in_flow(const Vector &velocity, bool with_slopes) const {
  const auto [rates, typical] = shear_rates(velocity);
  return sample(rates, typical, with_slopes);
}

double ViscosityModel::at(const Point &place, const FieldValues &shapes, int q, double shear_rate,
                          double typical_shear_rate) const {
  return field_.unchecked(place,
                          scalars_.at(shapes, q, {floored(shear_rate, typical_shear_rate)}))[0];
}

ViscosityModel::Samples ViscosityModel::sample(const Vector &rates, double typical_rate,
                                               bool with_slopes) const {
  Samples samples{Vector(rates.size()), Vector(with_slopes ? rates.size() : 0), typical_rate};
  CellMap map(space_.mesh(), space_.quadrature());
  const FieldValues shapes(space_.velocity(), map);
  const bool uses_place = field_.uses_place();
  const bool uses_rate = field_.uses("shear_rate");
  double votes = 0; // of one point in each cell
  mpi::agree([&] {
    for (std::size_t k = 0; k < rates.size(); ++k) {
      map.select(static_cast<int>(k / map.size()));
      const int q = static_cast<int>(k % map.size());
      const Point point = uses_place ? map.point(q) : Point();
      const double rate = rates[k];
      const Values variables = scalars_.at(shapes, q, {rate});
      const double value = samples.values[k] = field_.unchecked(point, variables)[0];
      if (!(value > 0) || !std::isfinite(value))
        throw InputError(
            field_.label() + ": " +
            field_.missed_table().value_or("must be positive and finite, but is " +
                                           shortest(value)) +
            " at " + to_text(map.point(q), space_.dim()) +
            (field_.uses("shear_rate") ? format(", where the shear rate is %.6g", rate) : "") +
            scalars_.values_in(field_, shapes, q));
      variables[0] *= 1 + difference_step;
      if (!with_slopes && (q > 0 || !uses_rate))
        continue;
      const double slope =
          (field_.unchecked(point, variables)[0] - value) / (difference_step * rate * rate);
      if (with_slopes)
        samples.slopes[k] = slope;
      if (q == 0)
        votes += slope > 0 ? 1 : -1;
    }
  });
  samples.thickens = mpi::sum(votes) > 0;
  return samples;
}

} // namespace ethos
