#include <ethos/assembled/component_terms.h>
#include <ethos/assembled/mass.h>
#include <ethos/base/mpi.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/base/vector_kernels.h>
#include <ethos/equations/cell_viscosity.h>
#include <ethos/flow/residual_scales.h>

namespace ethos {

ResidualScales::ResidualScales(const Space &space, const Linearisation &equations)
    : space_(&space), medium_viscosity_(equations.viscosity), medium_(equations.medium()),
      viscosities_(cell_viscosities(space, medium_)) {
  weights_.reserve(space.size());
  for (const double entry : component_diagonal(space, medium_, true))
    weights_.insert(weights_.end(), space.components(), 1 / std::sqrt(medium_viscosity_ * entry));
  const Vector compliances = reciprocals(viscosities_);
  for (const double volume : mass_diagonal(space.pressure(), compliances))
    weights_.push_back(std::sqrt(medium_viscosity_ / volume));
  const Vector volumes = space.frame().enriched ? cell_volumes(space.mesh()) : Vector();
  for (int cell = 0; cell < count_of(volumes); ++cell)
    weights_.push_back(std::sqrt(viscosity(cell) / volumes[cell]));
  for (const double weight : space.pressure_of(weights_))
    volume_shares_.push_back(1 / (weight * weight));
  Vector totals(volume_shares_.size());
  space.frame().shift(totals, space.frame().sums(volume_shares_));
  for (std::size_t i = 0; i < totals.size(); ++i)
    volume_shares_[i] /= totals[i];
}

void ResidualScales::follow(Linearisation equations) {
  equations.inertia = 0;
  if (!equations.medium().is_near(medium_))
    *this = ResidualScales(*space_, equations);
}

double ResidualScales::power(const KernelOperator &kernels, ConstValues x) const {
  Vector u(x.size());
  assign(u, space_->velocity_of(x));
  Vector image(x.size());
  kernels.apply(medium_, u, image);
  return medium_viscosity_ * std::abs(dot(u, image));
}

double ResidualScales::norm(ConstValues residual) const {
  return std::sqrt(
      mpi::sum(local_weighted_square(weights_.data(), residual.data(), residual.size())));
}

double ResidualScales::euclidean_bias() const {
  const double momentum = sum(space_->velocity_of(weights_)) / space_->global_velocity_size();
  return momentum / (sum(space_->pressure_of(weights_)) / space_->global_pressure_size());
}

void ResidualScales::make_consistent(Values residual) const {
  const PressureFrame &frame = space_->frame();
  if (!frame.has_closed_channel() && !frame.enriched)
    return;
  const Values sources = space_->pressure(residual);
  Vector lacking = frame.sums(sources);
  for (int k = 0, cells = frame.channels.count; k < frame.channels.count; ++k, ++cells) {
    // Each part sums to the net outflow.
    const double open = frame.enriched ? (lacking[k] + lacking[cells]) / 2 : lacking[k];
    for (const int part : {k, cells})
      lacking[part] = (frame.is_closed(k) ? 0 : open) - lacking[part];
  }
  Vector changes(sources.size());
  frame.shift(changes, lacking);
  for (std::size_t i = 0; i < sources.size(); ++i)
    sources[i] += changes[i] * volume_shares_[i];
}

} // namespace ethos
