#include <ethos/base/text.h>
#include <ethos/space/data_range.h>
#include <ethos/transport/properties.h>
#include <ethos/transport/transport.h>

#include <algorithm>

namespace ethos {

namespace {
/// Of the gains and losses. Flat faces on a round wall miss its area by less.
constexpr double most_imbalance = 0.01;
} // namespace

void Transport::Relay::note(const std::string &text) {
  if (target != nullptr)
    target->note(text);
}

void Transport::Relay::linear_iteration(int iteration, double relative_residual) {
  if (target != nullptr)
    target->linear_iteration(iteration, relative_residual);
}

Transport::Transport(Problem &problem)
    : problem_(problem), sources_(problem.space, problem.scalars),
      tolerance_(step_tolerance(problem.settings)) {
  for (const ScalarSettings &settings : problem.settings.scalars)
    add_scalar(settings);
}

void Transport::add_scalar(const ScalarSettings &settings) {
  const Space &space = problem_.space;
  const int k = size();
  const ScalarDomain &domain = problem_.scalars.domain(k);
  ScalarEquation first;
  set_properties(space, problem_.scalars, k, first);
  if (!settings.uses_scalars)
    first.fluxes = sources_.fluxes(k, problem_.scalars);
  std::unique_ptr<ScalarScheme> scheme =
      settings.scheme == Scheme::continuous
          ? continuous_scheme(space, domain, first, problem_.flow.back_end().name())
          : conservative_scheme(space, domain, first);
  const ScalarScheme &made = *scheme;
  const std::optional<double> guess = problem_.scalars.replaced_guess(k);
  scalars_.push_back(
      {settings,
       std::move(scheme),
       {made, problem_.settings.linear, relay_},
       made.initial_state(),
       guess && !settings.is_steady ? Bounds{0, 0} : range_of(problem_.scalars[k].cell_values)});
  Scalar &scalar = scalars_.back();
  if (settings.scheme == Scheme::continuous && settings.keeps_bounds &&
      settings.initial_value.uses_place()) {
    std::vector<Patch> cells;
    for (int cell = 0; cell < domain.mesh().n_cells(); ++cell)
      cells.push_back({cell});
    scalar.initial_values.include(
        data_range(domain.mesh(), settings.initial_value, cells).over_all_ranks());
  }
  scalar.history = scalar.initial_values;
  if (guess && settings.is_steady)
    std::fill_n(scalar.state.begin(), made.size(), *guess);
  domain.conditions.check_inflow(
      space.velocity(),
      space.velocity().expand(space.velocity_of(problem_.boundary_state()), space.components()),
      settings.is_steady && space.frame().enclosed);
  scalar.scheme->update_boundaries();
}

std::vector<int> Transport::all() const {
  std::vector<int> numbers(size());
  std::iota(numbers.begin(), numbers.end(), 0);
  return numbers;
}

std::vector<int> Transport::active() const {
  std::vector<int> found;
  for (int k = 0; k < size(); ++k)
    if (problem_.settings.acts_on_flow(scalars_[k].settings))
      found.push_back(k);
  for (std::size_t next = 0; next < found.size(); ++next)
    for (int k = 0; k < size(); ++k)
      if (std::count(found.begin(), found.end(), k) == 0 &&
          scalars_[found[next]].settings.uses(scalars_[k].settings.name))
        found.push_back(k);
  return found;
}

void Transport::publish(int k) {
  problem_.scalars[k] = scalars_[k].scheme->field(scalars_[k].unknowns());
}

void Transport::evaluate(int k, const ScalarFields &fields, const Sources &gains,
                         ScalarEquation &equation) const {
  if (!scalars_[k].settings.has_fixed_properties)
    set_properties(problem_.space, fields, k, equation);
  equation.source = gains.values(k, fields);
  equation.fluxes = gains.fluxes(k, fields);
}

ScalarSlopes Transport::slopes(int k, int j, const ScalarFields &fields,
                               const Sources &gains) const {
  ScalarSlopes result{0, 0, gains.derivative(k, j, fields), gains.flux_derivative(k, j, fields)};
  set_property_slopes(problem_.space, fields, k, j, result);
  return result;
}

void Transport::set_flow(ConstValues x, bool is_solved) {
  if (scalars_.empty())
    return;
  const Space &space = problem_.space;
  const auto wind =
      std::make_shared<Vector>(space.velocity().expand(space.velocity_of(x), space.components()));
  sources_ = sources_.in_flow(wind);
  speed_ = max_norm(*wind);
  // At rest, the round-off of the force and the pressure stirs the fluid.
  const double diameter = space.mesh().bounding_box().diameter();
  const double noise =
      wide_margin *
      (problem_.data.loads.force_round_off * diameter + rounding * max_norm(space.pressure_of(x))) *
      std::min(diameter / problem_.model.at_rest().viscosity,
               problem_.settings.time.is_steady() ? infinity
                                                  : problem_.settings.time.end / diameter);
  const Vector rest(speed_ > noise ? 0 : wind->size());
  for (Scalar &scalar : scalars_) {
    if (is_solved)
      warnings_.insert(scalar.scheme->domain.conditions.check_inflow(
          space.velocity(), speed_ > noise ? *wind : rest, problem_.settings.time.is_steady()));
    scalar.scheme->equation.advection = scalar.scheme->advection(wind, is_solved);
  }
}

std::string Transport::solve_alone(int k, ConstValues base) {
  Scalar &scalar = scalars_[k];
  update_equation(k);
  const std::string failure = scalar.solver.solve(
      scalar.unknowns(), base.part(0, base.empty() ? 0 : scalar.scheme->size()), tolerance_);
  return failure.empty() ? "" : "the scalar " + quote(scalar.settings.name) + " " + failure;
}

void Transport::check_balance(int k) {
  const ScalarSettings &settings = scalars_[k].settings;
  const auto [net, gross] = scalars_[k].scheme->imbalance();
  const std::string figures = format("add up to %.3g, which is %.2g%% of what they bring and take",
                                     net, 100 * std::abs(net) / gross);
  if (std::abs(net) > most_imbalance * gross)
    throw InputError(
        settings.label +
        ": there is no steady state without 'Values', since its 'Source' and 'Fluxes' " + figures +
        "; balance them, give it a value on some boundary, or solve in time");
  if (std::abs(net) > 1e-4 * most_imbalance * gross)
    warnings_.insert("On this mesh the source and the fluxes of " + quote(settings.name) + " " +
                     figures + ". That was taken out evenly.");
}

bool Transport::runs_away(int k) const {
  const Scalar &scalar = scalars_[k];
  const ScalarScheme &scheme = *scalar.scheme;
  if (!scalar.settings.is_steady || !scalar.settings.gains_use(scalar.settings.name))
    return false;
  // An unstable state lies beyond the bounds that time would keep, by more than any wiggle.
  const Bounds reached = range_of(scalar.unlimited);
  const Bounds kept = scheme.bounds;
  if (std::max(kept.lower - reached.lower, reached.upper - kept.upper) >
      std::max(sources_.size(k), reached.width() / 2))
    return true;
  // Where the losses saturate, the level rises until its round-off hides what is left.
  return max_norm(scalar.unlimited) > wide_margin * sources_.size(k) &&
         std::abs(sum(scheme.residual(scheme.equation, scalar.unlimited))) >
             most_imbalance * scheme.imbalance().second;
}

void Transport::balance(int k, ConstValues base) {
  Scalar &scalar = scalars_[k];
  ScalarEquation &equation = scalar.scheme->equation;
  if (scalar.settings.uses_scalars) {
    update_data(k, base);
    update_equation(k);
    sources_.set_sinks(k, problem_.scalars, equation);
  }
  if (scalar.settings.floats())
    check_balance(k);
  scalar.solver.balance(scalar.unknowns());
  if (scalar.settings.gains_use(scalar.settings.name)) {
    publish(k);
    equation.source = sources_.values(k, problem_.scalars);
    equation.fluxes = sources_.fluxes(k, problem_.scalars);
  }
}

std::string Transport::complete(const std::vector<int> &solved, const std::vector<Vector> &bases,
                                double step) {
  const auto base = [&](int k) { return bases.empty() ? ConstValues() : ConstValues(bases[k]); };
  for (const int k : solved)
    balance(k, base(k));
  std::string failure;
  for (const int k : solved) {
    Scalar &scalar = scalars_[k];
    scalar.unlimited.assign(scalar.unknowns().begin(), scalar.unknowns().end());
    const std::optional<int> iterations = scalar.scheme->finish(scalar.state, base(k), step);
    scalar.solver.iterations += iterations.value_or(0);
    publish(k);
    if (!iterations)
      failure = "the limiter of " + quote(scalar.settings.name) + " did not converge";
    if (runs_away(k))
      failure = "the scalar " + quote(scalar.settings.name) + " gains more than it can lose";
  }
  return failure;
}

std::vector<ScalarResults> Transport::results(bool with_errors) const {
  std::vector<ScalarResults> all;
  for (const Scalar &scalar : scalars_) {
    all.push_back(scalar_results(problem_.space, *scalar.scheme, scalar.state, with_errors));
    all.back().iterations = scalar.solver.iterations;
  }
  return all;
}

std::vector<std::string> Transport::warnings() const {
  std::vector<std::string> texts;
  std::copy_if(warnings_.begin(), warnings_.end(), std::back_inserter(texts),
               [](const std::string &text) { return !text.empty(); });
  for (const Scalar &scalar : scalars_) {
    const std::string name = quote(scalar.settings.name);
    if (scalar.settings.scheme == Scheme::conservative && !problem_.space.frame().enriched)
      texts.push_back("Plain Taylor-Hood does not conserve mass in each cell, so " + name +
                      " may pass its bounds; choose 'Element/Pressure = enriched'.");
  }
  return texts;
}

} // namespace ethos
