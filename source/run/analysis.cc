#include <ethos/base/text.h>
#include <ethos/output/branch_table.h>
#include <ethos/output/matrices.h>
#include <ethos/output/paraview.h>
#include <ethos/output/summary.h>
#include <ethos/run/analysis.h>
#include <ethos/run/sensitivities.h>

namespace ethos {

namespace {
std::string mode_stem(int number) {
  return format("mode-%d", number + 1);
}
} // namespace

void Analysis::Listener::linear_iteration(int iteration, double relative_residual) {
  console.linear_iteration(iteration, relative_residual);
  if (heeds_signals && InterruptWatch::is_interrupted())
    throw Interrupted("interrupted");
}

Analysis::Analysis(const Parameters &parameters, const AdaptedMesh &adapted,
                   const OutputFolder *folder, std::optional<InterruptWatch> &watch,
                   Progress &console)
    : folder_(folder), watch_(watch),
      listener_(console, folder != nullptr), origin_{parameters, adapted.refinements,
                                                     adapted.mesh->coordinates().has_swirl,
                                                     listener_} {}

void Analysis::watch_signals() {
  if (folder_ != nullptr && !watch_)
    watch_.emplace();
}

std::unique_ptr<Variant> Analysis::follow(const Cycle &cycle, FlowSolution &solution) {
  const Settings &settings = cycle.problem.settings;
  watch_signals();
  Branch branch = follow_branch(origin_, settings, portable_state(cycle.transport, solution.x),
                                listener_.console);
  results_["branch"] = branch.summary;
  is_interrupted_ = branch.is_interrupted;
  if (settings.stability.modes > 0)
    stability_ = std::move(branch.stability);
  if (folder_ != nullptr)
    mpi::on_root(
        [&] { write_file(folder_->staging() / "branch.csv", branch_csv(branch.summary)); });

  auto last = std::make_unique<Variant>(origin_, settings.branch.constant, branch.last.value);
  origin_.parameters.set_constant(settings.branch.constant + "=" + shortest(branch.last.value));
  last->take(branch.last.state);
  FlowSolution reached = last->solution();
  if (!reached.report.converged) {
    solution.report.converged = false;
    solution.report.advice = "At the branch's last point " + reached.report.advice + ".";
  }
  solution.x = std::move(reached.x);
  solution.coefficients = std::move(reached.coefficients);
  solution.report.warnings.insert(solution.report.warnings.end(), branch.warnings.begin(),
                                  branch.warnings.end());
  return last;
}

void Analysis::examine(Cycle &cycle, FlowSolution &solution) {
  const Settings &settings = cycle.problem.settings;
  FlowReport &report = solution.report;
  const bool has_modes = settings.stability.modes > 0;
  if (has_modes || (settings.output.matrices && folder_ != nullptr)) {
    State state = portable_state(cycle.transport, solution.x);
    assign(state.flow(), solution.x);
    steady_.emplace(system_.emplace(cycle.transport, cycle.transport.all(), true),
                    std::move(state));
  }
  try {
    if (has_modes || !settings.output.sensitivities.empty())
      watch_signals();
    if (steady_ && has_modes && !stability_)
      stability_ = find_stability(*steady_, listener_);
    if (steady_ && stability_ && settings.stability.with_adjoint && !is_interrupted_)
      add_adjoints(*steady_, *stability_, listener_);
    if (!settings.output.sensitivities.empty() && !is_interrupted_)
      results_["sensitivities"] =
          find_sensitivities(origin_, settings, portable_state(cycle.transport, solution.x),
                             stability_.value_or(Stability()), report.warnings);
  } catch (const Interrupted &) {
    is_interrupted_ = true;
  }
  if (stability_) {
    results_["stability"] = stability_part(*stability_, settings.stability);
    report.warnings.insert(report.warnings.end(), stability_->warnings.begin(),
                           stability_->warnings.end());
  }
  const std::string failure =
      is_interrupted_ ? "The steady state is solved, but the run was interrupted after that."
      : stability_    ? stability_->failure
                      : "";
  if (!failure.empty()) {
    report.advice = failure;
    report.converged = false;
  }
}

void Analysis::write(Quantities &quantities) const {
  if (!steady_ || folder_ == nullptr)
    return;
  const OutputSettings &output = steady_->system.problem().settings.output;
  if (output.matrices)
    write_pencil(folder_->staging(), PencilMatrices(*steady_));
  if (!stability_ || stability_->modes.empty())
    return;
  if (std::optional<Pictures> &pictures = quantities.pictures)
    pictures->mode = rasterise_mode(*steady_, stability_->modes[0], pictures->whole);
  for (int k = 0; k < count_of(stability_->modes) && output.fields; ++k)
    write_mode(folder_->staging() / "modes", mode_stem(k), steady_->space,
               mode_fields(*steady_, stability_->modes[k]), output.separate_cells);
}

std::vector<std::string> analysis_file_names(const Settings &settings) {
  std::vector<std::string> names;
  if (!settings.branch.constant.empty())
    names.emplace_back("branch.csv");
  for (int k = 0; k < settings.stability.modes && settings.output.fields; ++k)
    names.insert(names.end(),
                 {"modes/" + mode_stem(k) + ".pvtu", "modes/" + piece_name(mode_stem(k))});
  return names;
}

} // namespace ethos
