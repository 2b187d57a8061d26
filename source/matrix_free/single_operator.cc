#include <ethos/base/vector_kernels.h>
#include <ethos/matrix_free/single_operator.h>

#include <cmath>

namespace ethos {

SingleOperator::SingleOperator(const Space &space, std::shared_ptr<const CellLoop<float>> loop,
                               const Linearisation &equations)
    : space_(space), loop_(std::move(loop)), equations_(equations) {
  const double length = length_unit(space);
  const double speed = viscosity_unit(space, equations) / length;
  equations_.viscosity /= speed * length;
  equations_.inertia *= length / speed;
  equations_.coefficients[coefficient::drag] = equations.drag().times(length / speed);
  for (int c = 0; c < space.components(); ++c) {
    PointValues &residual = equations_.coefficients[coefficient::state_residual + c];
    residual = residual.times(length / (speed * speed));
  }
  if (equations.wind) {
    wind_.resize(equations.wind->size());
    to_single(wind_.data(), 1 / speed, equations.wind->data(), wind_.size());
  }
}

double SingleOperator::viscosity_unit(const Space &space, const Linearisation &equations) {
  return equations.viscosity + equations.inertia * std::pow(length_unit(space), 2) /
                                   std::pow(space.velocity().numbering().size(), 2. / space.dim());
}

std::shared_ptr<const CellLoop<float>> SingleOperator::loop_for(const Space &space) {
  return std::make_shared<CellLoop<float>>(space, length_unit(space), false, true);
}

KernelArguments<float> SingleOperator::with_pressure(const float *x) const {
  KernelArguments<float> arguments;
  arguments.is_full = true;
  arguments.p.owned = x + space_.velocity_size();
  if (space_.frame().enriched)
    arguments.cell_p.owned = arguments.p.owned + space_.frame().n_continuous;
  return arguments;
}

void SingleOperator::apply(const float *x, float *y, const Finish &finish) const {
  KernelArguments<float> arguments = with_pressure(x);
  arguments.equations = equations_;
  arguments.wind.owned = wind_.empty() ? nullptr : wind_.data();
  arguments.u.owned = x;
  arguments.v.owned = y;
  arguments.q.owned = y + space_.velocity_size();
  if (space_.frame().enriched)
    arguments.cell_q.owned = arguments.q.owned + space_.frame().n_continuous;
  std::fill_n(arguments.q.owned, space_.frame().size(), 0);
  loop_->run(arguments, finish);
}

void SingleOperator::apply_gradient(const float *x, float *v, const Finish &finish) const {
  KernelArguments<float> arguments = with_pressure(x);
  arguments.has_velocity = false;
  arguments.v.owned = v;
  loop_->run(arguments, finish);
}

} // namespace ethos
