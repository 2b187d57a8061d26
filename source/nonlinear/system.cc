#include <ethos/assembled/constrained.h>
#include <ethos/nonlinear/system.h>
#include <ethos/transport/momentum_coupling.h>

namespace ethos {

Jacobian Jacobian::with_inertia(double inertia) const {
  Jacobian result = *this;
  result.flow.inertia += flow.wind ? inertia : 0;
  for (ScalarEquation &scalar : result.scalars)
    scalar.inertia += inertia;
  return result;
}

System::System(Transport &transport, std::vector<int> scalars, bool has_flow,
               const Linearisation *step)
    : problem_(transport.problem()), transport_(&transport), scalars_(std::move(scalars)),
      has_flow_(has_flow), step_(step) {
  for (int s = 0; s < n_scalars(); ++s) {
    Vector flags;
    for (int other = 0; other < n_scalars(); ++other)
      flags.insert(flags.end(), scalar(other).scheme->size(), other == s ? 1 : 0);
    const SparseMatrix selection = selection_matrix(flags);
    to_all_.emplace_back(selection);
    free_to_all_.emplace_back(selection * diagonal_matrix(scalar(s).scheme->free_flags()));
    from_all_.emplace_back(transpose(selection));
  }
}

double System::diffusivity() const {
  double largest = 0;
  for (int s = 0; s < n_scalars(); ++s)
    largest = std::max(largest, scalar(s).scheme->diffusivity());
  return largest;
}

State System::state(ConstValues flow) const {
  State state;
  if (has_flow_) {
    state.append("velocity", problem_.space.velocity_of(flow));
    state.append("pressure", problem_.space.pressure_of(flow));
  }
  for (int s = 0; s < n_scalars(); ++s)
    state.append(name(s), scalar(s).unknowns());
  return state;
}

void System::store(const State &state) const {
  for (int s = 0; s < n_scalars(); ++s) {
    assign(scalar(s).unknowns(), state[name(s)]);
    transport_->publish(scalars_[s]);
  }
}

std::optional<ScalarFields> System::fields(const State &state) const {
  if (scalars_.empty())
    return std::nullopt;
  ScalarFields fields = problem_.scalars;
  for (int s = 0; s < n_scalars(); ++s)
    fields[scalars_[s]] = scalar(s).scheme->field(state[name(s)]);
  return fields;
}

Loads System::loads(const ScalarFields &fields) const {
  return fields.stand_in(problem_.settings.flow.body_force) ? problem_.data.loads_for(fields)
                                                            : problem_.data.loads;
}

Linearisation System::flow_equations(ConstValues x, bool is_newton, const Loads &loads,
                                     double convection, const ScalarFields *fields) const {
  if (step_ == nullptr)
    return problem_.about(x, is_newton, loads, convection, fields);
  Linearisation equations = *step_;
  loads.give_force_to(equations);
  return equations;
}

Sources System::sources(const State &state) const {
  const Space &space = problem_.space;
  const bool follow_flow = has_flow_ && std::any_of(scalars_.begin(), scalars_.end(), [&](int k) {
                             return uses_flow((*transport_)[k].settings.source);
                           });
  return follow_flow ? transport_->sources().in_flow(std::make_shared<Vector>(
                           space.velocity().expand(state["velocity"], space.components())))
                     : transport_->sources();
}

std::vector<ScalarEquation> System::scalar_equations(const State &state,
                                                     const ScalarFields &fields) const {
  const Space &space = problem_.space;
  const auto wind =
      has_flow_
          ? std::make_shared<Vector>(space.velocity().expand(state["velocity"], space.components()))
          : nullptr;
  const Sources in_state = sources(state);
  std::vector<ScalarEquation> equations;
  for (int s = 0; s < n_scalars(); ++s) {
    ScalarEquation &equation = equations.emplace_back(scalar(s).scheme->equation.without_sinks());
    if (wind)
      equation.advection = scalar(s).scheme->advection(wind, false);
    transport_->evaluate(scalars_[s], fields, in_state, equation);
  }
  return equations;
}

std::vector<ScalarEquation> System::scalar_equations(const State &state) const {
  const ScalarFields at_points = fields(state).value();
  std::vector<ScalarEquation> equations = scalar_equations(state, at_points);
  for (int s = 0; s < n_scalars(); ++s)
    if (scalar(s).settings.gains_use(name(s)))
      sources(state).set_sinks(scalars_[s], at_points, equations[s]);
  return equations;
}

Linearisation System::flow_equations(const State &state) const {
  const std::optional<ScalarFields> at_points = fields(state);
  return has_flow_ ? flow_equations(state.flow(), false, problem_.data.loads, 1,
                                    at_points ? &*at_points : nullptr)
                   : Linearisation();
}

PointValues System::stress_shares(const Jacobian &jacobian, const State &before, const State &now,
                                  double convection) const {
  const auto velocity = [&](const State &state) {
    return problem_.space.velocity().expand(state["velocity"], problem_.space.components());
  };
  Linearisation equations = jacobian.flow;
  PointValues &slopes = equations.coefficients[coefficient::viscosity_slope];
  slopes = slopes.times(convection * convection);
  return problem_.model.predicted_stress_shares(equations, velocity(before), flow_equations(now),
                                                velocity(now));
}

State System::residual(const State &state, double convection) const {
  const ConstValues x = state.flow();
  const std::optional<ScalarFields> at_points = fields(state);
  if (!at_points)
    return state.with(
        problem_.residual(problem_.about(x, false, problem_.data.loads, convection), x));
  Vector r;
  if (has_flow_) {
    const Loads forces = loads(*at_points);
    r = problem_.residual(flow_equations(x, false, forces, convection, &*at_points), x, forces);
  }
  const std::vector<ScalarEquation> equations = scalar_equations(state, *at_points);
  for (int s = 0; s < n_scalars(); ++s) {
    const Vector own = scalar(s).scheme->residual(equations[s], state[name(s)]);
    r.insert(r.end(), own.begin(), own.end());
  }
  return state.with(std::move(r));
}

Jacobian System::jacobian(const State &state, const Linearising &how, double convection) const {
  const std::optional<ScalarFields> at_points = fields(state);
  Jacobian result;
  if (has_flow_) {
    // Only the streamline term has the force in its derivative.
    const bool needs_force =
        at_points && step_ == nullptr && problem_.settings.flow.stabilisation.streamline;
    const std::optional<Loads> forces =
        needs_force ? std::optional(loads(*at_points)) : std::nullopt;
    result.flow =
        flow_equations(state.flow(), how.is_newton, forces ? *forces : problem_.data.loads,
                       convection, at_points ? &*at_points : nullptr);
    PointValues &slopes = result.flow.coefficients[coefficient::viscosity_slope];
    slopes = slopes.with_negatives_cut(how.slope_shares);
  }
  if (at_points) {
    result.scalars = scalar_equations(state, *at_points);
    add_couplings(result, state, *at_points, how);
  }
  return result;
}

void System::add_couplings(Jacobian &jacobian, const State &state, const ScalarFields &fields,
                           const Linearising &how) const {
  const Space &space = problem_.space;
  Border &all = jacobian.couplings;
  const Sources in_state = sources(state);
  const Numbering velocities = space.velocity().numbering().times(space.components());
  for (int s = 0; s < n_scalars(); ++s) {
    const ScalarScheme &scheme = *scalar(s).scheme;
    const ScalarEquation equation = jacobian.scalars[s];
    for (int other = 0; other < n_scalars(); ++other)
      if (scalar(s).settings.uses(name(other))) {
        const ScalarSlopes slopes =
            transport_->slopes(scalars_[s], scalars_[other], fields, in_state);
        if (other == s) {
          jacobian.scalars[s].sink = slopes.source.negative_part();
          jacobian.scalars[s].film = slopes.fluxes.negative_part();
        }
        all.own = all.own +
                  free_to_all_[s] *
                      scheme.by_scalar(equation, state[name(s)], slopes, *scalar(other).scheme) *
                      from_all_[other];
      }
    if (!has_flow_)
      continue;
    const SparseMatrix by_velocity = how.is_newton
                                         ? scheme.by_velocity(equation, state[name(s)])
                                         : zero_matrix(scheme.unknowns().numbering(), velocities);
    all.from_velocity = all.from_velocity + free_to_all_[s] * by_velocity;
    if (how.is_newton && uses_flow(scalar(s).settings.source))
      all.from_velocity =
          all.from_velocity +
          free_to_all_[s] * coupling_matrix(space, scheme.by_source(equation),
                                            in_state.by_velocity(scalars_[s], fields));
    if (problem_.settings.acts_on_flow(scalar(s).settings))
      all.on_velocity =
          all.on_velocity + momentum_by_scalar(problem_, scheme, fields, scalars_[s], jacobian.flow,
                                               state.flow(), {is_steady(), how.with_weight}) *
                                from_all_[s];
  }
  if (has_flow_)
    all.on_velocity =
        all.on_velocity
            ? free_projection(space) * all.on_velocity
            : zero_matrix(velocities, Numbering(static_cast<int>(to_all_[0].action.rows())));
}

Border System::border(const Jacobian &jacobian) const {
  Border result = jacobian.couplings;
  for (int s = 0; s < n_scalars(); ++s)
    result.own = result.own + to_all_[s] *
                                  scalar(s).scheme->matrix(jacobian.scalars[s].without_sinks()) *
                                  from_all_[s];
  return result;
}

Operator System::matrix(const Jacobian &jacobian) const {
  if (!has_flow_)
    return border(jacobian).own.action;
  const Operator flow = problem_.flow.matrix(jacobian.flow);
  return scalars_.empty() ? flow : bordered(problem_.space, flow, border(jacobian));
}

} // namespace ethos
