#include <ethos/stepping/stepper.h>

#include <cmath>

namespace ethos {

namespace {
/// How many times the solver's error a step's may seem to be, once extrapolation has magnified
/// that.
constexpr double noise_margin = 30;
} // namespace

Stepper::Stepper(Problem &problem, Progress &progress)
    : problem_(problem), order_(problem.settings.time.order), flow_(problem, progress) {}

Stepper::Start Stepper::start(Vector x) {
  Vector change = x;
  const double size = flow_.velocity_norm(x);
  Start result{flow_.project(x).failure};
  add(change, -1, x);
  if (const double changed = flow_.velocity_norm(change); changed > 0)
    result.projection = changed / std::max(size, flow_.velocity_norm(x));
  levels_ = {{0, {std::move(x)}}};
  return result;
}

TimeLevel Stepper::prepare(const TimeLevels &levels, double time) {
  const int order = std::min(order_, count_of(levels));
  const BackwardDifference difference(levels, order, time);
  TimeLevel expected = extrapolate(levels, order - 1, time);
  prepared_time_ = NAN;
  *problem_.settings.time.clock = time;
  problem_.update();
  flow_.prepare(difference.inertia, difference.past.parts[0], expected.parts[0]);
  prepared_time_ = time;
  return expected;
}

Attempt Stepper::step(TimeLevels levels, double time) {
  prepare(levels, time);
  Attempt result;
  result.order = std::min(order_, count_of(levels) - 1);
  const TimeLevel predicted = extrapolate(levels, result.order, time);
  TimeLevel next = predicted;
  const StepSolve solved = flow_.solve(next.parts[0], levels[0].parts[0]);
  result.failure = solved.failure;

  // The predictor's error and the step's own are multiples of the same derivative.
  const double share = 1 / (1 + flow_.equations().inertia * (time - levels[result.order].time));
  Vector surprise = next.parts[0];
  add(surprise, -1, predicted.parts[0]);
  result.sizes = {flow_.velocity_norm(next.parts[0])};
  result.errors = {
      std::max(0., share * flow_.velocity_norm(surprise) - noise_margin * solved.noise)};
  levels.push_front(std::move(next));
  result.levels = std::move(levels);
  return result;
}

/// Richardson's extrapolation of Euler's method gives a level half way, with an error of third
/// order. An ordinary step follows.
Attempt Stepper::first_step(const TimeLevel &start, double time) {
  const double step_size = time - start.time;
  Attempt whole = step({start}, start.time + step_size / 2);
  Attempt halves = whole;
  halves.levels = {start};
  for (const double share : {0.25, 0.5})
    if (halves.failure.empty())
      halves = step({halves.levels[0]}, start.time + share * step_size);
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
  return step(std::move(levels), time);
}

Attempt Stepper::attempt(double time, bool afresh) {
  TimeLevels levels = levels_;
  thin_out(levels, afresh ? infinity : time - levels[0].time);
  // Euler's method with a given step needs neither a better start nor an estimate.
  const bool is_euler = order_ == 1 && problem_.settings.time.step > 0;
  return levels.size() == 1 && !is_euler ? first_step(levels[0], time)
                                         : step(std::move(levels), time);
}

void Stepper::accept(Attempt attempt) {
  levels_ = std::move(attempt.levels);
  levels_.resize(std::min(count_of(levels_), order_ + 1));
}

FlowSolution Stepper::solution() {
  if (levels_.size() == 1) {
    *problem_.settings.time.clock = time();
    problem_.update();
    problem_.data.step_load.clear();
    prepared_time_ = NAN;
    return {levels_[0].parts[0],
            problem_.about(levels_[0].parts[0], problem_.model.at_rest().viscosity),
            flow_.report()};
  }
  if (prepared_time_ != time())
    prepare({levels_.begin() + 1, levels_.end()}, time());
  return {levels_[0].parts[0], flow_.equations(), flow_.report()};
}

} // namespace ethos
