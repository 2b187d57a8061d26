#include <ethos/assembled/mass.h>
#include <ethos/base/text.h>
#include <ethos/nonlinear/scalars.h>
#include <ethos/stepping/stepper.h>

#include <cmath>

namespace ethos {

namespace {
/// How many times the solver's error a step's may seem to be, once extrapolation has magnified
/// that.
constexpr double noise_margin = 30;
/// The same for what a limiter changes, which is not smooth in time and which no shorter step would
/// remove.
constexpr double limiter_margin = 10;
/// Of a scalar's range, the least that its error is measured against.
constexpr double least_variation = 1e-3;
/// Of one step. From rest, each halves a speed that a quadratic drag has not held back yet.
constexpr int most_passes = 20;
/// For so many steps after a start, the distance from the predictor overstates the error in time.
/// At first it lacks orders, and then it sees thin layers on the walls, which the pressure does
/// not.
constexpr double settling_steps = 8;
} // namespace

Stepper::Stepper(Transport &transport, Progress &progress)
    : transport_(transport), problem_(transport.problem()), order_(problem_.settings.time.order),
      flow_(problem_, progress), invariants_(problem_), capacitors_(problem_) {
  for (int k = 0; k < transport.size(); ++k)
    scalar_volumes_.push_back(mass_diagonal(transport[k].scheme->unknowns()));
}

Stepper::Start Stepper::start(Vector x) {
  const Vector pressures = capacitors_.initial_pressures();
  Vector change = x;
  const double size = flow_.velocity_norm(x);
  Start result{flow_.project(x).failure};
  add(change, -1, x);
  if (const double changed = flow_.velocity_norm(change); changed > 0)
    result.projection = changed / std::max(size, flow_.velocity_norm(x));
  levels_ = {{0, {std::move(x)}}};
  for (int k = 0; k < transport_.size(); ++k) {
    if (result.failure.empty())
      result.failure = start_scalar(k);
    levels_[0].parts.push_back(transport_[k].state);
  }
  if (!pressures.empty())
    levels_[0].parts.push_back(pressures);
  return result;
}

/// Boundary values that differ from the initial ones come in by a step that takes no time. Merely
/// setting them would put a share of each cell along the boundary into the domain.
std::string Stepper::start_scalar(int k) {
  Transport::Scalar &scalar = transport_[k];
  const auto given = std::make_shared<Vector>(scalar.state);
  transport_.update_data(k, *given);
  transport_.remember(k, *given);
  scalar.scheme->impose(scalar.unknowns());
  Vector jump = scalar.state;
  add(jump, -1, *given);
  if (max_norm(jump) <= wide_margin * rounding * max_norm(scalar.state))
    return "";
  transport_.set_flow(levels_[0].parts[0], false);
  const double width = flow_.mean_thickness();
  scalar.scheme->equation.inertia =
      1e10 * (1 / problem_.settings.time.end +
              (transport_.speed() + scalar.scheme->diffusivity() / width) / width);
  scalar.scheme->equation.past = given;
  const std::string failure =
      scalar.solver.solve(scalar.unknowns(), *given, transport_.tolerance());
  return failure.empty() ? "" : "the scalar " + quote(scalar.settings.name) + " " + failure;
}

void Stepper::show_scalars(const TimeLevel &level) {
  for (int k = 0; k < transport_.size(); ++k) {
    transport_[k].state = level.parts[1 + k];
    transport_.publish(k);
  }
}

void Stepper::prepare(const TimeLevels &levels, const TimeLevel &base, double time, int order) {
  prepared_order_ = order;
  order = std::min(order, count_of(levels));
  const BackwardDifference difference(levels, order, time);
  const TimeLevel expected = extrapolate(levels, order - 1, time);
  prepared_time_ = NAN;
  *problem_.settings.time.clock = time;
  for (int k = 0; k < transport_.size(); ++k) {
    transport_.update_data(k, base.parts[1 + k]);
    transport_[k].scheme->equation.inertia = difference.inertia;
    transport_[k].scheme->equation.past = std::make_shared<Vector>(difference.past.parts[1 + k]);
  }
  capacitors_.prepare(difference.inertia, difference.past.parts.back());
  if (problem_.settings.has_active_scalars())
    show_scalars(order == 2 && levels.size() > 2 ? neutral_extrapolation(levels, time) : expected);
  problem_.update();
  // Beyond these, an extrapolated force would feed the waves of buoyancy. So would the solved one
  // at order 3.
  is_coupled_ = prepared_order_ < order_ || problem_.data.loads.buoyancy_frequency >
                                                (order < 3 ? 0.75 : 0.35) * difference.inertia;
  if (is_coupled_ && order == 3 && problem_.settings.time.step > 0) {
    prepare(levels, base, time, 2);
    return;
  }
  flow_.prepare(difference.inertia, difference.past.parts[0], expected.parts[0]);
  prepared_time_ = time;
}

double Stepper::fastest_rate(ConstValues x) const {
  // No flow is unstable below this Reynolds number.
  constexpr double stable_below = 10;
  const Linearisation &equations = flow_.equations();
  const double speed = equations.wind ? max_norm(problem_.space.velocity_of(x)) : 0;
  const bool is_fast =
      speed * problem_.space.mesh().bounding_box().diameter() > stable_below * equations.viscosity;
  return (is_fast ? speed / flow_.mean_thickness() : 0) + problem_.data.loads.buoyancy_frequency;
}

double Stepper::scalar_norm(int k, Vector state) const {
  state.resize(transport_[k].scheme->size());
  return std::sqrt(dot(state, diagonal_operator(scalar_volumes_[k])(state)));
}

void Stepper::step_scalars(const TimeLevel &base, TimeLevel &next, Attempt &result) {
  transport_.set_flow(next.parts[0]);
  result.failure = solve_scalars(transport_, is_coupled_ ? transport_.active() : std::vector<int>(),
                                 {base.parts.begin() + 1, base.parts.end()}, next.time - base.time);
  for (int k = 0; k < transport_.size(); ++k) {
    Vector &state = next.parts[1 + k];
    add(state, -1, transport_[k].state);
    const double surprise = scalar_norm(k, std::exchange(state, transport_[k].state));
    // Its level says nothing of its scale, but sets its round-off.
    Vector variation(transport_[k].unknowns().begin(), transport_[k].unknowns().end());
    remove_means({variation});
    Bounds range = transport_[k].history;
    range.include(range_of(transport_[k].unknowns()));
    const double whole = scalar_norm(k, state);
    result.sizes.push_back(
        std::max({scalar_norm(k, variation),
                  least_variation * scalar_norm(k, Vector(state.size(), range.width())),
                  least_variation * 1e-4 * whole}));
    add(transport_[k].unlimited, -1, state);
    result.errors.push_back(
        std::max(0., surprise - limiter_margin * scalar_norm(k, transport_[k].unlimited) -
                         wide_margin * rounding * whole));
  }
}

void Stepper::step_capacitors(TimeLevel &next, Attempt &result) const {
  Vector &pressures = next.parts.back();
  Vector surprise = std::exchange(pressures, capacitors_.pressures(next.parts[0]));
  add(surprise, -1, pressures);
  result.sizes.push_back(capacitors_.charge(pressures));
  result.errors.push_back(
      std::max(0., max_norm(surprise) - wide_margin * rounding * max_norm(pressures)));
}

Vector Stepper::distances_from(const TimeLevel &other) const {
  Vector distances;
  for (int part = 0; part < count_of(other.parts); ++part) {
    Vector change = levels_[0].parts[part];
    add(change, -1, other.parts[part]);
    distances.push_back(part == 0                   ? flow_.velocity_norm(change)
                        : part <= transport_.size() ? scalar_norm(part - 1, change)
                                                    : max_norm(change));
  }
  return distances;
}

Attempt Stepper::step(const TimeLevels &levels, const TimeLevel &base, double time) {
  prepare(levels, base, time, order_);
  Attempt result;
  result.order = std::min(prepared_order_, count_of(levels) - 1);
  const TimeLevel predicted = extrapolate(levels, result.order, time);
  TimeLevel next = predicted;
  for (int k = 0; k < transport_.size(); ++k)
    transport_[k].state = next.parts[1 + k];
  // The predictor's error and the step's own are multiples of the same derivative.
  const double share = 1 / (1 + flow_.equations().inertia * (time - levels[result.order].time));
  const double age = (time - start_time_) / std::max(time - levels[0].time, first_step_);
  const double trust = std::pow(std::clamp(age, 1., settling_steps) / settling_steps, 3);
  StepSolve solved;
  for (int pass = 0; pass < most_passes && solved.failure.empty() &&
                     (pass == 0 || flow_.follow_drag(next.parts[0]));
       ++pass)
    solved = is_coupled_
                 ? flow_.solve_with_scalars(transport_, next.parts[0], levels[0].parts[0])
                 : flow_.solve(next.parts[0], levels[0].parts[0], pass == 0 ? trust * share : 0);
  result.failure = solved.failure;
  if (result.failure.empty() && !is_coupled_)
    invariants_.restore_momentum(next.parts[0], flow_.equations());
  if (result.failure.empty() && levels.size() > 1 && invariants_.keeps_energy())
    invariants_.cap_energy(next.parts[0], extrapolate(levels, 1, time).parts[0], base.parts[0]);

  Vector surprise = next.parts[0];
  add(surprise, -1, predicted.parts[0]);
  result.sizes = {flow_.velocity_norm(next.parts[0])};
  result.errors = {flow_.velocity_norm(surprise)};
  if (result.failure.empty() && transport_.size() > 0)
    step_scalars(base, next, result);
  if (result.failure.empty() && capacitors_.size() > 0)
    step_capacitors(next, result);
  scale(result.errors, share);
  result.errors[0] = std::max(0., result.errors[0] - noise_margin * solved.noise);
  if (problem_.settings.time.step == 0 && result.errors[0] > 0 && result.order == order_) {
    // The ratio of two differences in time, one of an order more than the other.
    Vector change = next.parts[0];
    add(change, -1, extrapolate(levels, order_ - 1, time).parts[0]);
    result.turn = result.errors[0] / share / flow_.velocity_norm(change);
  }
  result.fastest_rate =
      problem_.settings.time.step == 0 && result.sizes[0] > 0 ? fastest_rate(next.parts[0]) : 0;
  result.levels.push_back(std::move(next));
  return result;
}

Attempt Stepper::step_from_own(TimeLevels levels, const TimeLevel &base, double time) {
  Attempt result = step(levels, base, time);
  std::move(levels.begin(), levels.end(), std::back_inserter(result.levels));
  return result;
}

/// Richardson's extrapolation of Euler's method gives a level half way, with an error of third
/// order. An ordinary step follows.
Attempt Stepper::first_step(const TimeLevel &start, double time) {
  const double step_size = time - start.time;
  Attempt whole = step({start}, start, start.time + step_size / 2);
  Attempt halves = whole;
  halves.levels = {start};
  for (const double share : {0.25, 0.5})
    if (halves.failure.empty())
      halves = step({halves.levels[0]}, halves.levels[0], start.time + share * step_size);
  if (!halves.failure.empty())
    return halves;
  TimeLevels levels = {halves.levels[0], start};
  for (std::size_t part = 0; part < start.parts.size(); ++part) {
    scale(levels[0].parts[part], 2);
    add(levels[0].parts[part], -1, whole.levels[0].parts[part]);
  }
  // Only a step tells the pressure.
  assign(problem_.space.pressure(levels[1].parts[0]),
         problem_.space.pressure_of(levels[0].parts[0]));
  return step_from_own(std::move(levels), start, time);
}

Attempt Stepper::attempt(double time, bool afresh, double last_error) {
  flow_.resolve(last_error);
  const int crowded = crowded_levels(levels_, afresh ? infinity : time - levels_[0].time);
  if (crowded + 1 == count_of(levels_)) {
    start_time_ = levels_[0].time;
    first_step_ = time - start_time_;
    // Euler's method with a given step needs neither a better start nor an estimate.
    if (order_ > 1 || problem_.settings.time.step == 0)
      return first_step(levels_[0], time);
  }
  if (crowded == 0)
    return step(levels_, levels_[0], time);
  TimeLevels levels(levels_.begin() + 1 + crowded, levels_.end());
  levels.push_front(levels_[0]);
  return step_from_own(std::move(levels), levels_[0], time);
}

void Stepper::accept(Attempt attempt) {
  if (attempt.levels.size() > 1)
    levels_ = std::move(attempt.levels);
  else
    levels_.push_front(std::move(attempt.levels[0]));
  levels_.resize(std::min(count_of(levels_), order_ + 1));
  for (int k = 0; k < transport_.size(); ++k)
    transport_.remember(k, levels_[0].parts[1 + k]);
}

FlowSolution Stepper::solution() {
  const Vector &x = levels_[0].parts[0];
  if (prepared_time_ != time()) {
    if (levels_.size() > 1)
      prepare({levels_.begin() + 1, levels_.end()}, levels_[0], time(), order_);
    else
      return_to_start();
    transport_.set_flow(x, false);
    show_scalars(levels_[0]);
    for (int k = 0; k < transport_.size(); ++k)
      transport_.update_equation(k);
  }
  Linearisation equations = levels_.size() > 1 ? flow_.equations() : problem_.about(x);
  if (is_coupled_) {
    problem_.update_loads();
    problem_.data.loads.give_force_to(equations);
  }
  return {x, equations, flow_.report()};
}

void Stepper::return_to_start() {
  prepared_time_ = NAN;
  *problem_.settings.time.clock = time();
  for (int k = 0; k < transport_.size(); ++k) {
    transport_.update_data(k, levels_[0].parts[1 + k]);
    transport_[k].scheme->equation.inertia = 0;
    transport_[k].scheme->equation.past = nullptr;
  }
  capacitors_.prepare(infinity, levels_[0].parts.back());
  show_scalars(levels_[0]);
  problem_.update();
  problem_.data.step_load.clear();
}

} // namespace ethos
