#include <ethos/operators/flow_operator.h>

namespace ethos {

Linearisation FlowOperator::about(ConstValues x, double viscosity, bool newton) const {
  return {viscosity,
          std::make_shared<Vector>(space_.velocity().expand(space_.velocity_of(x), space_.dim())),
          newton};
}

KernelArguments<double> FlowOperator::with_pressure(ConstValues pressure) const {
  KernelArguments<double> arguments;
  arguments.p.owned = pressure.data();
  if (space_.frame().enriched)
    arguments.cell_p.owned = space_.frame().cells(pressure).data();
  return arguments;
}

KernelArguments<double> FlowOperator::whole_system(ConstValues x, Values y) const {
  KernelArguments<double> arguments = with_pressure(space_.pressure_of(x));
  arguments.u.owned = x.data();
  arguments.v.owned = y.data();
  arguments.q.owned = space_.pressure(y).data();
  if (space_.frame().enriched)
    arguments.cell_q.owned = space_.frame().cells(space_.pressure(y)).data();
  set_zero(space_.pressure(y));
  return arguments;
}

void FlowOperator::apply_unconstrained(const Linearisation &coefficients, ConstValues x,
                                       Values y) const {
  KernelArguments<double> arguments = whole_system(x, y);
  arguments.viscosity = coefficients.viscosity;
  arguments.newton = coefficients.newton;
  arguments.wind.owned = coefficients.wind ? coefficients.wind->data() : nullptr;
  loop_.run(arguments);
}

void FlowOperator::cell_divergences(ConstValues x, Vector &integrals, Vector &squares) const {
  Vector unused(x.size());
  integrals.assign(space_.mesh().n_cells(), 0);
  squares = integrals;
  KernelArguments<double> arguments = whole_system(x, unused);
  arguments.cell_q.owned = integrals.data();
  arguments.divergence_squares.owned = squares.data();
  loop_.run(arguments);
  scale(integrals, -1);
}

Operator FlowOperator::matrix(const Linearisation &coefficients) const {
  return {space_.size(), [this, coefficients](ConstValues x, Values y) {
            apply_unconstrained(coefficients, x, y);
            space_.constraints().clear(y);
          }};
}

Operator FlowOperator::velocity_block(const Linearisation &coefficients) const {
  return {space_.velocity_size(), space_.velocity_size(),
          [this, whole = matrix(coefficients), padded = Vector(space_.size())](ConstValues u,
                                                                               Values v) mutable {
            assign(padded, u);
            space_.constraints().clear(padded);
            const Vector image = whole(padded);
            assign(v, ConstValues(image).part(0, v.size()));
          }};
}

Operator FlowOperator::gradient() const {
  return {space_.velocity_size(), space_.frame().size(), [this](ConstValues p, Values v) {
            KernelArguments<double> arguments = with_pressure(p);
            arguments.has_velocity = false;
            arguments.v.owned = v.data();
            loop_.run(arguments);
            space_.constraints().clear(v);
          }};
}

Operator FlowOperator::divergence() const {
  return {
      space_.frame().size(), space_.velocity_size(),
      [this, whole = matrix({}), padded = Vector(space_.size())](ConstValues u, Values q) mutable {
        assign(padded, u);
        space_.constraints().clear(padded);
        assign(q, space_.pressure_of(whole(padded)));
      }};
}

Vector FlowOperator::residual(const Linearisation &coefficients, ConstValues load,
                              ConstValues x) const {
  Vector result(x.size());
  apply_unconstrained(coefficients, x, result);
  scale(result, -1);
  add(Values(result).part(0, load.size()), 1, load);
  space_.constraints().clear(result);
  return result;
}

} // namespace ethos
