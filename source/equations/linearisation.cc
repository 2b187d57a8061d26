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
          inertia != 0};
}

bool Linearisation::is_plain_in_space() const {
  const Form terms = form();
  return !terms.has_drag && !terms.has_viscosity_ratio && !terms.stabilisation.on_cells() &&
         !is_symmetric;
}

Linearisation Linearisation::picard() const {
  Linearisation result = *this;
  result.newton = false;
  result.state = nullptr;
  return result;
}

Linearisation Linearisation::decoupled() const {
  Linearisation result = picard();
  result.is_symmetric = false;
  result.stabilisation = {};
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
  const bool has_same_wind = wind == other.wind || (wind && other.wind && *wind == *other.wind);
  return !mpi::any(!has_same_wind) && viscosity == other.viscosity && inertia == other.inertia &&
         newton == other.newton && state == other.state && is_symmetric == other.is_symmetric &&
         coefficients == other.coefficients && couples_components() == other.couples_components();
}

double Linearisation::ratio_to(const Linearisation &other) const {
  return std::max({PointValues(inertia).ratio_to(other.inertia), drag().ratio_to(other.drag()),
                   viscosity_ratio().ratio_to(other.viscosity_ratio())});
}

} // namespace ethos
