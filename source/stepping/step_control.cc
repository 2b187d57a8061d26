#include <ethos/base/text.h>
#include <ethos/stepping/step_control.h>

#include <algorithm>
#include <cmath>

namespace ethos {

namespace {
// Of the whole time.
constexpr double longest_step = 0.02;
constexpr double first_step = 1e-3;
constexpr double shortest_step = 1e-10;
/// Times that differ by less than this share of a step or an interval are the same.
constexpr double slack = 1e-6;
constexpr double period_slack = 1e-9;
/// The error is measured against at least this share of the largest size so far.
constexpr double least_size = 0.01;
constexpr double safety = 0.85;
/// A step grows only if it can by this much, since a steady one keeps its preconditioner and its
/// guess.
constexpr double least_growth = 1.2;
/// Order 3 is unstable if its steps keep growing by more than 1.6.
constexpr double most_growth = 1.5;
constexpr double most_cut = 0.1;
/// A jump in the data costs a few of the shortest steps, and a singularity all.
constexpr int most_shortest_steps = 10;
/// Of the solution, in one given step.
constexpr double doubtful_error = 0.05;

double next_multiple(double time, double interval, double end) {
  const double next = (std::floor(time / interval + slack) + 1) * interval;
  return next > end - slack * interval ? end : next;
}
} // namespace

double StepControl::next_output(double time) const {
  return settings_.output_interval > 0
             ? next_multiple(time, settings_.output_interval, settings_.end)
             : settings_.end;
}

double StepControl::next_time(double time) const {
  if (settings_.step > 0)
    return next_multiple(time, settings_.step, settings_.end);
  double stop = next_output(time);
  // One that all but meets another would leave a step of nothing.
  const double near = slack * (state.step > 0 ? state.step : first_step * settings_.end);
  if (const double kink = events_.next_kink(time + near); kink < stop - near)
    stop = kink;
  if (const double period = settings_.period; period > 0)
    if (const double end = (std::floor(time / period + period_slack) + 1) * period;
        end < stop + near && end < settings_.end - period_slack * period)
      stop = end;
  const double step =
      events_.longest_step(time, state.step > 0 ? state.step : first_step * settings_.end);
  const double count = std::ceil((stop - time) / step - slack);
  return count <= 1 ? stop : time + (stop - time) / count;
}

bool StepControl::ends_a_period(double time) const {
  return settings_.period > 0 && time > settings_.period / 2 &&
         std::abs(std::remainder(time, settings_.period)) < period_slack * settings_.period;
}

double StepControl::relative_size(const Vector &norms) const {
  double largest = 0;
  for (std::size_t part = 0; part < norms.size(); ++part)
    if (norms[part] > 0)
      largest = std::max(largest, std::min(1., norms[part] / state.largest_sizes[part]));
  return largest;
}

double StepControl::relative_error(const Attempt &attempt) const {
  double error = 0;
  for (std::size_t part = 0; part < attempt.errors.size(); ++part)
    if (attempt.errors[part] > 0)
      error =
          std::max(error, attempt.errors[part] / std::max(attempt.sizes[part],
                                                          least_size * state.largest_sizes[part]));
  return error;
}

/// A small disturbance has little part in the error, and long steps would damp it. So a step must
/// also follow whatever changes most abruptly, however small, unless no instability is that fast.
double StepControl::growth_for_disturbances(const Attempt &attempt, double step,
                                            double excess) const {
  if (attempt.turn == 0 || attempt.fastest_rate == 0)
    return infinity;
  const double most_turn = 4 * std::pow(settings_.tolerance, 1. / (attempt.order + 1));
  // What the tolerance sees is no small disturbance, and its turn may be an inflection's.
  return std::max({most_turn / attempt.turn, 2 * most_turn / (attempt.fastest_rate * step),
                   excess > 0.1 ? 1 : 0.5});
}

StepControl::Decision StepControl::accept(const Attempt &attempt) {
  for (std::size_t part = 0; part < attempt.sizes.size(); ++part) {
    state.largest_sizes[part] = std::max(state.largest_sizes[part], attempt.sizes[part]);
    // An impulsive start is too abrupt for any step, and does no lasting harm.
    if (state.steps > settings_.order)
      state.largest_errors[part] = std::max(state.largest_errors[part], attempt.errors[part]);
  }
  ++state.steps;
  return Decision::accept;
}

StepControl::Decision StepControl::judge(Attempt &attempt, double step) {
  state.largest_sizes.resize(attempt.levels[0].parts.size());
  state.largest_errors.resize(state.largest_sizes.size());
  if (settings_.step > 0) {
    state.step = settings_.step;
    return attempt.failure.empty() ? accept(attempt) : Decision::give_up;
  }
  const double shortest = shortest_step * settings_.end;
  const bool is_shortest = step <= 1.5 * shortest;
  if (!attempt.failure.empty()) {
    ++state.rejected;
    state.step = std::max(shortest, step * most_cut);
    return is_shortest ? Decision::give_up : Decision::retry;
  }
  // From rest, even a rejected step tells the scale.
  for (std::size_t part = 0; part < attempt.sizes.size(); ++part)
    if (state.largest_sizes[part] == 0)
      state.largest_sizes[part] = attempt.sizes[part];
  const double excess = relative_error(attempt) / settings_.tolerance;
  double factor =
      std::max(most_cut, safety * std::pow(std::max(excess, 1e-10), -1. / (attempt.order + 1)));
  if (excess > 1 && !is_shortest) {
    ++state.rejected;
    state.step = std::max(shortest, factor * step);
    return Decision::retry;
  }
  state.shortest_in_a_row = excess > 1 ? state.shortest_in_a_row + 1 : 0;
  if (state.shortest_in_a_row > most_shortest_steps) {
    attempt.failure = format("even steps of %.1e do not meet the tolerance", step);
    return Decision::give_up;
  }
  if (excess > 1 && state.first_jump < 0)
    state.first_jump = attempt.levels[0].time;
  factor = std::min(factor, growth_for_disturbances(attempt, step, excess));
  state.last_error = attempt.fastest_rate > 0 ? attempt.errors[0] / attempt.sizes[0] : 1;
  const bool is_near_limit = factor < 0.95;
  state.step = is_near_limit || factor > least_growth ? std::min(factor, most_growth) * step : step;
  state.step = std::clamp(state.step, shortest, longest_step * settings_.end);
  return accept(attempt);
}

std::vector<std::string> StepControl::warnings() const {
  std::vector<std::string> texts;
  if (state.first_jump >= 0)
    texts.push_back(format("The solution jumps at t = %.6g, where no step meets the tolerance. The "
                           "pressure and the forces of that step are "
                           "those of an impulse; let the data change smoothly.",
                           state.first_jump));
  double error = 0;
  for (std::size_t part = 0; part < state.largest_errors.size(); ++part)
    if (state.largest_errors[part] > 0)
      error = std::max(error, state.largest_errors[part] / state.largest_sizes[part]);
  if (settings_.step > 0 && error > doubtful_error)
    texts.push_back(format("The time step is too long to follow this flow: the error of a single "
                           "step reaches about %.2g%% of the solution. "
                           "Shorten it, or set 'Time/Step = auto'.",
                           100 * error));
  return texts;
}

} // namespace ethos
