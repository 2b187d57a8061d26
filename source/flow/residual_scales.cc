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
    weights_.insert(weights_.end(), space.dim(), 1 / std::sqrt(medium_viscosity_ * entry));
  const Vector compliances = reciprocals(viscosities_);
  for (const double volume : mass_diagonal(space.pressure(), compliances))
    weights_.push_back(std::sqrt(medium_viscosity_ / volume));
  const Vector volumes = space.frame().enriched ? cell_volumes(space.mesh()) : Vector();
  for (int cell = 0; cell < count_of(volumes); ++cell)
    weights_.push_back(std::sqrt(viscosity(cell) / volumes[cell]));
  const ConstValues weights = space.pressure_of(weights_);
  for (std::size_t i = 0; i < weights.size(); ++i)
    volume_shares_[i < space.frame().n_continuous ? 0 : 1].push_back(1 / (weights[i] * weights[i]));
  for (Vector &shares : volume_shares_)
    scale(shares, 1 / sum(shares));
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
  if (!frame.enclosed && !frame.enriched)
    return;
  const std::array<Values, 2> parts = {frame.continuous(space_->pressure(residual)),
                                       frame.cells(space_->pressure(residual))};
  Vector totals = {local_sum(parts[0].data(), parts[0].size()),
                   local_sum(parts[1].data(), parts[1].size())};
  mpi::sum_each(totals);
  // Each part sums to the net outflow.
  const double net = frame.enclosed ? 0 : (totals[0] + totals[1]) / 2;
  for (int part = 0; part < 2; ++part)
    add(parts[part], net - totals[part], volume_shares_[part]);
}

} // namespace ethos
