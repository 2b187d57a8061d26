#include <ethos/base/mpi.h>
#include <ethos/equations/linearisation.h>

#include <numeric>

namespace ethos {

double PointValues::mean(int cell) const {
  if (is_uniform())
    return factor_;
  const double *first = values_->data() + std::size_t(cell) * per_cell_;
  return factor_ * std::accumulate(first, first + per_cell_, 0.) / per_cell_;
}

PointValues PointValues::times(double factor) const {
  PointValues product = *this;
  product.factor_ *= factor;
  return product;
}

PointValues PointValues::negative_part() const {
  if (is_uniform())
    return std::max(0., -factor_);
  Vector values = *values_;
  for (double &value : values)
    value = std::max(0., -factor_ * value);
  return {std::move(values), per_cell_};
}

PointValues PointValues::with_negatives_cut(const PointValues &shares) const {
  if (is_uniform() || shares == 1)
    return *this;
  Vector values = *values_;
  for (std::size_t k = 0; k < values.size(); ++k)
    values[k] *= factor_ * (factor_ * values[k] < 0 ? shares.at(static_cast<int>(k / per_cell_),
                                                                static_cast<int>(k % per_cell_))
                                                    : 1);
  return {std::move(values), per_cell_};
}

double PointValues::ratio_to(const PointValues &other) const {
  const auto ratio = [](double a, double b) {
    return a == b ? 1 : std::max(a, b) / std::min(a, b);
  };
  if (values_ == other.values_)
    return ratio(factor_, other.factor_);
  const PointValues &varying = is_uniform() ? other : *this;
  double largest = 0;
  Vector sums(2); // of 1, and of the fourth power of the logarithm
  for (int cell = 0; std::size_t(cell) * varying.per_cell_ < varying.values_->size(); ++cell) {
    const double logarithm = std::log(ratio(mean(cell), other.mean(cell)));
    largest = std::max(largest, logarithm);
    sums[0] += 1;
    sums[1] += std::pow(logarithm, 4);
  }
  mpi::sum_each(sums);
  return std::exp(std::max(std::pow(sums[1] / sums[0], 0.25), mpi::max(largest) / 4));
}

Form Linearisation::form() const {
  return {static_cast<bool>(wind),
          newton,
          !drag().is_zero(),
          !(viscosity_ratio() == 1),
          wind ? stabilisation : Stabilisation(),
          has_force,
          is_symmetric,
          static_cast<bool>(state),
          inertia != 0,
          wind && is_conservative,
          has_drag_slope,
          length(rotation) > 0,
          has_force && past && inertia != 0};
}

Linearisation Linearisation::with_loads() const {
  Linearisation result = *this;
  result.has_force = true;
  return result;
}

Linearisation Linearisation::unstabilised() const {
  Linearisation result = *this;
  result.stabilisation = {};
  return result;
}

Linearisation Linearisation::picard() const {
  Linearisation result = *this;
  result.newton = result.has_drag_slope = false;
  result.state = nullptr;
  return result;
}

Linearisation Linearisation::decoupled() const {
  Linearisation result = picard().unstabilised();
  result.is_symmetric = result.is_conservative = false;
  return result;
}

Linearisation Linearisation::medium(double unit) const {
  Linearisation result;
  result.coefficients[coefficient::viscosity_ratio] = viscosity_ratio();
  result.coefficients[coefficient::drag] = drag().times(unit * unit / viscosity);
  result.inertia = inertia * unit * unit / viscosity;
  return result;
}

bool Linearisation::is_same_as(const Linearisation &other) const {
  const auto same = [](const auto &a, const auto &b) { return a == b || (a && b && *a == *b); };
  return !mpi::any(!same(wind, other.wind) || !same(added_state, other.added_state)) &&
         viscosity == other.viscosity && inertia == other.inertia && newton == other.newton &&
         state == other.state && has_drag_slope == other.has_drag_slope &&
         is_symmetric == other.is_symmetric && is_conservative == other.is_conservative &&
         coefficients == other.coefficients && rotation == other.rotation &&
         traits().couples_components == other.traits().couples_components;
}

bool Linearisation::is_near(const Linearisation &medium) const {
  return std::max({PointValues(inertia).ratio_to(medium.inertia), drag().ratio_to(medium.drag()),
                   viscosity_ratio().ratio_to(medium.viscosity_ratio())}) <= most_coefficient_ratio;
}

} // namespace ethos
