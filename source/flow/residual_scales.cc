#include <ethos/assembled/diffusion.h>
#include <ethos/assembled/mass.h>
#include <ethos/base/mpi.h>
#include <ethos/flow/residual_scales.h>

namespace ethos {

ResidualScales::ResidualScales(const Space &space, double viscosity) : space_(space) {
  weights_.reserve(space.size());
  for (const double entry : laplace_diagonal(space.velocity(), true))
    weights_.insert(weights_.end(), space.dim(), 1 / std::sqrt(viscosity * entry));
  for (const Vector &volumes : {mass_diagonal(space.pressure()),
                                space.frame().enriched ? cell_volumes(space.mesh()) : Vector()})
    for (const double volume : volumes)
      weights_.push_back(std::sqrt(viscosity / volume));
}

double ResidualScales::norm(ConstValues residual) const {
  double total = 0;
  for (std::size_t i = 0; i < residual.size(); ++i)
    total += (weights_[i] * residual[i]) * (weights_[i] * residual[i]);
  return std::sqrt(mpi::sum(total));
}

double ResidualScales::euclidean_bias() const {
  const double momentum = sum(space_.velocity_of(weights_)) / space_.global_velocity_size();
  return momentum / (sum(space_.pressure_of(weights_)) / space_.global_pressure_size());
}

void ResidualScales::make_consistent(Values residual) const {
  const PressureFrame &frame = space_.frame();
  if (!frame.enclosed && !frame.enriched)
    return;
  const Values r = space_.pressure(residual);
  const ConstValues weights = space_.pressure_of(weights_);
  const auto part = [&](std::size_t i) { return i < frame.n_continuous ? 0 : 1; };
  const auto volume = [&](std::size_t i) { return 1 / (weights[i] * weights[i]); };
  Vector totals(4); // the two parts' residuals, and their volumes
  for (std::size_t i = 0; i < r.size(); ++i) {
    totals[part(i)] += r[i];
    totals[2 + part(i)] += volume(i);
  }
  mpi::sum_each(totals);
  // Each part sums to the net outflow.
  const double net = frame.enclosed ? 0 : (totals[0] + totals[1]) / 2;
  for (std::size_t i = 0; i < r.size(); ++i)
    r[i] -= (totals[part(i)] - net) * volume(i) / totals[2 + part(i)];
}

} // namespace ethos
