#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/input/parameter_changes.h>
#include <ethos/output/summary.h>
#include <ethos/output/user_quantities.h>
#include <ethos/run/time_loop.h>

#include <algorithm>

namespace ethos {

namespace {
/// The report shows the flow after each of so many parts of the time, but the last.
constexpr int report_parts = 4;
/// Of the initial velocity: a projection by less is the solver's own error, and one by more a
/// surprise.
constexpr double least_projection = 1e-7;
constexpr double doubtful_projection = 0.05;

/// It names no setting that is in force.
std::string advice_in_time(const Settings &settings) {
  const Stabilisation &terms = settings.flow.stabilisation;
  const bool may_stabilise = settings.flow.equations != Equations::stokes &&
                             !(terms.streamline && terms.grad_div && terms.backflow);
  return std::string(settings.time.step > 0 ? "Shorten 'Time/Step' or make it 'auto'. " : "") +
         "If the flow blows up, check that its data stay bounded" +
         (may_stabilise ? ", refine the mesh, or set 'Flow/Stabilisation = auto'."
                        : ", or refine the mesh.");
}

} // namespace

TimeLoop::TimeLoop(Cycle &cycle, OutputFolder *folder, std::optional<InterruptWatch> &watch,
                   Console &console, std::string parameters)
    : cycle_(cycle), problem_(cycle.problem), settings_(problem_.settings), watch_(watch),
      console_(console), stepper_(cycle.transport, *this), control_(problem_),
      history_(blank_summary(problem_), settings_) {
  record_.parameters = std::move(parameters);
  record_.averages_from = settings_.time.statistics_from;
  if (folder != nullptr)
    files_.emplace(*folder, history_, record_, settings_.output.fields, console);
}

void TimeLoop::linear_iteration(int iteration, double relative_residual) {
  console_.linear_iteration(iteration, relative_residual);
  if (watch_ && InterruptWatch::is_interrupted())
    throw Interrupted("interrupted");
}

void TimeLoop::start(std::optional<Vector> guess) {
  if (files_)
    files_->start();
  const Expression &given = settings_.time.initial_velocity;
  Vector x = given ? problem_.space.interpolate(given) : std::move(guess).value_or(Vector());
  x.resize(problem_.space.size());
  const Stepper::Start start = stepper_.start(std::move(x));
  if (!start.failure.empty())
    failure_ = "in projecting the initial velocity, " + start.failure;
  record_.projection = start.projection;
  if (settings_.time.period > 0)
    period_start_ = stepper_.levels()[0];
  const std::string change = format("was projected onto those that conserve mass and meet the "
                                    "boundary conditions, which changed it by %.3g%%",
                                    100 * start.projection);
  if (start.projection > least_projection)
    note("The initial velocity " + change);
  if (start.projection > doubtful_projection && given)
    record_.warnings.push_back("'Time/Initial velocity' " + change + ".");
  // A run that is killed early can then be resumed like any other.
  if (failure_.empty())
    save_checkpoint();
}

void TimeLoop::check_changes(const std::string &stored, double time) {
  using Effect = ParameterChange::Effect;
  const std::vector<ParameterChange> changes =
      UsedParameters(record_.parameters).changes_since(UsedParameters(stored));
  if (is_past(time, settings_.time.end))
    throw InputError(settings_.time.end_label +
                     format(": the checkpoint is at t = %.9g already, which is later", time));
  if (const std::string before = former_values(changes, {Effect::probes}); !before.empty())
    throw InputError(settings_.file + ": --resume: the probes must stay as they were, since " +
                     history_name + " follows them; the run had " + before);
  if (const std::string before = former_values(changes, {Effect::solver, Effect::flow});
      !before.empty() && is_finished(time))
    throw InputError(settings_.time.end_label + ": --resume: the run is there already, but had " +
                     before + "; give it a later end, or start anew without --resume");
  if (const std::string before = former_values(changes, {Effect::report, Effect::flow});
      !before.empty())
    record_.warnings.push_back(
        format("The parameters changed when the run was resumed. Until t = %.6g it had ", time) +
        before + ".");
}

void TimeLoop::resume() {
  Checkpoint checkpoint = files_.value().resume(cycle_.transport);
  const double time = checkpoint.levels[0].time;
  const std::string stored = std::exchange(checkpoint.record.parameters, record_.parameters);
  record_ = checkpoint.record;
  check_changes(stored, time);
  earlier_iterations_ = record_.iterations;
  control_.state = checkpoint.control;
  walls_ = std::move(checkpoint.walls);
  period_start_ = std::move(checkpoint.period_start);
  const double from = settings_.time.window(time).first;
  if (std::exchange(record_.averages_from, from) != from ||
      mpi::any(!walls_.sums.empty()) != averages_walls()) {
    walls_ = {};
    if (from < time && averages_walls())
      record_.warnings.push_back(format("The mean wall shear starts at t = %.6g, where the run was "
                                        "resumed with other settings for it.",
                                        time));
  }
  stepper_.resume(std::move(checkpoint.levels));
  stepper_.solver().recall(checkpoint.plans);
  note(format("Resuming at t = %.9g, after %d steps", time, control_.state.steps));
}

void TimeLoop::save_checkpoint() {
  if (files_)
    files_->save({stepper_.levels(), control_.state, stepper_.solver().experience(), record_,
                  walls_, period_start_},
                 cycle_.transport);
  since_checkpoint_.lap();
}

std::string TimeLoop::advance() {
  const double before = stepper_.time();
  for (;;) {
    const double time = control_.next_time(before);
    Attempt attempt =
        stepper_.attempt(time, control_.needs_fresh_start(), control_.state.last_error);
    const StepControl::Decision decision = control_.judge(attempt, time - before);
    if (decision == StepControl::Decision::give_up)
      return attempt.failure;
    if (decision == StepControl::Decision::retry)
      continue;
    if (files_)
      files_->take_over();
    if (before == 0 && has_fields() && settings_.time.output_interval > 0)
      write_initial_fields(attempt);
    stepper_.accept(std::move(attempt));
    record_step(before);
    return "";
  }
}

/// They need the first step, for their pressure.
void TimeLoop::write_initial_fields(const Attempt &first) {
  FlowSolution solution = stepper_.solution();
  assign(problem_.space.pressure(solution.x), problem_.space.pressure_of(first.levels[0].parts[0]));
  problem_.space.normalise_pressure(solution.x);
  Wanted wanted(false);
  wanted.streamfunction = wanted.surface = wanted.wall_scalars = wanted.divergence = true;
  const Quantities quantities =
      compute_quantities(cycle_.transport, solution, cycle_.sampler, {}, wanted);
  files_->series->add(0, problem_, problem_.physical(solution.x), quantities);
}

bool TimeLoop::is_finished(double time) const {
  const TimeSettings &settings = settings_.time;
  return time >= settings.end * (1 - 1e-14) ||
         (settings.period > 0 && record_.periods > 1 &&
          record_.period_change <= settings.period_tolerance && control_.ends_a_period(time));
}

void TimeLoop::record_period() {
  const double time = stepper_.time();
  // The tiny steps across a jump all end there.
  if (const auto periods = static_cast<int>(std::lround(time / settings_.time.period));
      std::exchange(record_.periods, periods) == periods)
    return;
  // A resumed run may have had another period, or none.
  const bool is_whole =
      period_start_ &&
      std::abs(time - period_start_->time - settings_.time.period) < 1e-6 * settings_.time.period;
  record_.period_change =
      is_whole ? control_.relative_size(stepper_.distances_from(*period_start_)) : 1;
  period_start_ = stepper_.levels()[0];
  note(format("Period %d changed the solution by %.1e", record_.periods, record_.period_change));
}

void TimeLoop::record_step(double before) {
  const double time = stepper_.time();
  const double end = settings_.time.end;
  if (control_.ends_a_period(time))
    record_period();
  const bool is_output =
      has_fields() &&
      (is_finished(time) || time >= control_.next_output(before) - 1e-6 * (time - before));
  const auto part = [&](double at) { return std::floor(report_parts * at / end + 1e-9); };
  Wanted wanted = wanted_by_quantities(settings_.output);
  wanted.pictures = files_ && settings_.output.report && part(time) > part(before) && time < end;
  wanted.streamfunction |= is_output;
  wanted.estimate |= is_output;
  wanted.divergence |= is_output;
  wanted.wall_scalars = is_output;
  wanted.surface = averages_walls() || wanted.pictures;

  FlowSolution solution = stepper_.solution();
  if (is_output || problem_.space.frame().has_closed_channel())
    problem_.space.normalise_pressure(solution.x);
  Quantities quantities =
      compute_quantities(cycle_.transport, solution, cycle_.sampler, {}, wanted);
  cycle_.integrals.add_to(quantities, problem_, solution, false);
  record_.iterations = earlier_iterations_ + solution.report.total_iterations;
  record_.max_cell_flux = std::max(record_.max_cell_flux, quantities.mass.max_cell_flux);
  record_doubts(solution, quantities);
  mpi::on_root([&] {
    Json results = summarise(problem_, solution.report, quantities);
    results["time"] = summary(false);
    add_user_quantities(settings_.output.quantities, results);
    history_.add(time, time - before, results);
  });
  const auto [from, until] = settings_.time.window(time);
  if (std::exchange(record_.averages_from, from) != from)
    walls_.restart();
  if (averages_walls() && time <= until)
    walls_.add(quantities.surface.value(), before, time, from);
  if (is_output)
    files_->series->add(time, problem_, problem_.physical(solution.x), quantities);
  if (wanted.pictures)
    snapshots_.push_back({time, std::move(quantities.pictures.value().whole)});

  constexpr int memory = 50; // steps
  seconds_a_step_ += (since_step_.lap() - seconds_a_step_) / std::min(++steps_timed_, memory);
  console_.time_step(control_.state.steps, time, time - before, solution.report.linear.iterations(),
                     std::min(1e9, seconds_a_step_ * (end - time) / (time - before)),
                     steps_timed_ == 1 || is_finished(time));
}

void TimeLoop::record_doubts(const FlowSolution &solution, const Quantities &quantities) {
  record_.largest_speed = std::max(record_.largest_speed, boundary_speed(quantities.boundaries));
  std::vector<Doubt> &worst = record_.doubts;
  for (Doubt &doubt : doubts(problem_, solution, quantities.boundaries, worst)) {
    doubt.text += format(" It was worst at t = %.6g.", stepper_.time());
    const auto same = std::find_if(worst.begin(), worst.end(),
                                   [&](const Doubt &other) { return other.kind == doubt.kind; });
    if (same == worst.end())
      worst.push_back(doubt);
    else if (doubt.size > same->size)
      *same = doubt;
  }
}

FlowSolution TimeLoop::run() {
  const auto kept = [&]() -> std::string {
    save_checkpoint();
    if (!files_)
      return "";
    return files_->has_checkpoint()
               ? format("; the run is saved at t = %.9g, and --resume goes on from there",
                        stepper_.time())
               : "; the run has made no step, and the earlier one stays";
  };
  if (files_)
    watch_.emplace();
  const bool has_started = failure_.empty();
  since_step_.lap();
  try {
    while (failure_.empty() && !is_finished(stepper_.time())) {
      failure_ = advance();
      if (watch_ && InterruptWatch::is_interrupted())
        throw Interrupted("interrupted");
      if (mpi::any(since_checkpoint_.seconds() >= settings_.time.checkpoint_interval) ||
          (files_ && !files_->has_checkpoint()))
        save_checkpoint();
    }
  } catch (const Interrupted &error) {
    throw Interrupted(error.what() + kept());
  } catch (const InputError &error) {
    throw InputError(error.what() + kept());
  }
  if (files_)
    files_->take_over();
  if (has_started)
    save_checkpoint();

  FlowSolution solution = stepper_.solution();
  problem_.space.normalise_pressure(solution.x);
  FlowReport &report = solution.report;
  report.total_iterations =
      static_cast<int>(std::min(2e9, earlier_iterations_ + report.total_iterations));
  for (const std::vector<std::string> &texts :
       {record_.warnings, control_.warnings(), cycle_.transport.warnings(),
        warnings_of(record_.doubts, record_.largest_speed)})
    report.warnings.insert(report.warnings.end(), texts.begin(), texts.end());
  report.converged = failure_.empty();
  if (const TimeSettings &time = settings_.time;
      report.converged && time.period > 0 &&
      (record_.periods < 2 || record_.period_change > time.period_tolerance))
    report.warnings.push_back(
        record_.periods < 2
            ? "The run ended before two periods could be compared; give it a later 'Time/End'."
            : format("The flow is not periodic yet: its last period changed it by %.1e. Give it a "
                     "later 'Time/End', and --resume.",
                     record_.period_change));
  if (!report.converged)
    report.advice =
        format(
            "The run stopped at t = %.9g, and its results are kept until there: in the next step ",
            stepper_.time()) +
        failure_ + ". " + (report.advice.empty() ? "" : report.advice + " ") +
        advice_in_time(settings_);
  return solution;
}

Json TimeLoop::summary(bool with_statistics) const {
  Json time = {{"end", stepper_.time()},
               {"steps", control_.state.steps},
               {"rejected", control_.state.rejected},
               {"max_cell_flux", record_.max_cell_flux},
               {"projection", record_.projection}};
  if (settings_.time.period > 0)
    time.update({{"periods", record_.periods}, {"period_change", record_.period_change}});
  if (with_statistics)
    time["statistics"] = history_.statistics();
  return time;
}

} // namespace ethos
