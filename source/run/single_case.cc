#include <ethos/base/mpi.h>
#include <ethos/base/simd.h>
#include <ethos/base/text.h>
#include <ethos/input/parameter_changes.h>
#include <ethos/input/prm_writer.h>
#include <ethos/mesh_files/make_mesh.h>
#include <ethos/nonlinear/steady.h>
#include <ethos/output/escaping.h>
#include <ethos/output/folder.h>
#include <ethos/output/matrices.h>
#include <ethos/output/paraview.h>
#include <ethos/output/sample_tables.h>
#include <ethos/output/saved_solution.h>
#include <ethos/output/summary.h>
#include <ethos/output/user_quantities.h>
#include <ethos/postprocess/error_estimate.h>
#include <ethos/preconditioners/registry.h>
#include <ethos/report/report.h>
#include <ethos/run/adaptivity.h>
#include <ethos/run/analysis.h>
#include <ethos/run/kept_iterate.h>
#include <ethos/run/runtime.h>
#include <ethos/run/single_case.h>
#include <ethos/run/time_loop.h>

namespace ethos {

namespace {
/// Those of a run's files that can be named beforehand.
std::vector<std::string> names_of_results(const Settings &settings, const Mesh &mesh,
                                          bool saves_solution) {
  const OutputSettings &output = settings.output;
  std::vector<std::string> names = analysis_file_names(settings);
  names.insert(names.end(), {summary_name, "parameters.prm"});
  for (const std::string &name : output.matrices ? matrix_file_names() : std::vector<std::string>())
    names.push_back(name);
  if (output.report)
    names.emplace_back("report.html");
  if (saves_solution)
    names.emplace_back(saved_solution_name);
  for (int cycle = -1; output.fields && cycle <= std::min(settings.adaptivity.cycles, 99); ++cycle)
    if (const std::string stem = cycle < 0 ? "solution" : format("solution-%03d", cycle);
        cycle < 0 || settings.adaptivity.cycles > 0)
      names.insert(names.end(), {stem + ".pvtu", piece_name(stem)});
  if (output.fields)
    names.insert(names.end(), {"walls.pvtu", piece_name("walls")});
  if (output.fields && settings.adaptivity.cycles > 0)
    names.emplace_back("solution.pvd");
  for (const LineSettings &line : output.lines)
    names.push_back("lines/" + file_name(line.name) + ".csv");
  for (const Boundary &boundary : mesh.boundaries())
    if (is_wall(boundary.type()))
      names.push_back("walls/" + file_name(boundary.name) + ".csv");
  return names;
}

Settings checked_settings(const Parameters &parameters, const CaseOptions &options) {
  Settings settings = case_settings(parameters);
  options.check(settings);
  if (options.resumes && settings.time.is_steady())
    throw InputError(settings.file +
                     ": --resume is for runs in time, and 'Time/End' is 0; a steady solve goes on "
                     "from its 'Nonlinear solver/Initial guess'");
  return settings;
}

class Run {
public:
  Run(const Parameters &parameters, const std::filesystem::path &folder, Console &console,
      const CaseOptions &options)
      : parameters_(parameters), options_(options),
        settings_(checked_settings(parameters, options)),
        console_(console), adapted_{make_mesh(settings_)},
        cycle_(std::make_unique<Cycle>(adapted_.mesh, settings_)),
        guess_(options.resumes ? std::nullopt : cycle_->saved_guess()) {
    if (guess_)
      has_guessed_scalars_ = cycle_->take_saved_scalars();
    else if (settings_.time.is_steady()) {
      guess_ = options.guess(cycle_->transport);
      has_guessed_scalars_ = guess_.has_value();
    }
    if (!options.resumes)
      cycle_->transport.refuse_distant_starts();
    console.show_mesh_notes(*adapted_.mesh);
    if (folder.empty())
      return;
    InputFiles inputs = input_files(parameters);
    inputs.insert(options.other_inputs.begin(), options.other_inputs.end());
    folder_.emplace(folder, std::move(inputs))
        .claim(names_of_results(settings_, *adapted_.mesh, saves_solution()));
  }

  Json run() {
    do
      solve_cycle();
    while (count_of(cycles_) <= settings_.adaptivity.cycles &&
           cycles_.back()["status"] == "converged" && adapt());

    Json summary = summary_header();
    summary.update(options_.labels);
    summary.update(cycles_.back());
    summary["cycles"] = settings_.adaptivity.cycles > 0 ? cycles_ : Json::array();
    int iterations = 0;
    for (const Json &cycle : cycles_)
      iterations += cycle["linear"]["total_iterations"].get<int>();
    summary["linear"]["total_iterations"] = iterations;
    summary["seconds"] = total_seconds();
    summary["peak_memory_mb"] = peak_memory_bytes() / 1e6;
    if (is_interrupted_)
      summary.erase("fingerprint"); // so that its study does not take it for finished
    if (folder_)
      write_files(summary);
    if (is_interrupted_)
      throw Interrupted(
          folder_ ? "interrupted; the steady state is written, with what was found of it so far"
                  : "interrupted");
    options_.inspect(cycle_->transport, solution_.x);
    if (options_.keep)
      options_.keep({adapted_.mesh, cycle_->space, solution_.x, quantities_}, std::move(history_));
    std::string text = json_text(summary);
    mpi::broadcast(text);
    return Json::parse(text);
  }

private:
  bool saves_solution() const { return settings_.output.save_solution || options_.saves_solution; }

  /// Balanced stopping leaves its `indicators`.
  void solve_for_steady_state(std::optional<Vector> &indicators) {
    const Problem &problem = cycle_->problem;
    KeptIterate iterate(cycle_->transport, folder_ ? &*folder_ : nullptr, interrupts_, console_);
    const auto estimate = [&](ConstValues x) {
      indicators = error_indicators(problem, problem.given_equations, x);
      return std::sqrt(problem.given_equations.viscosity) * norm(*indicators);
    };
    solution_ = solve_steady(
        cycle_->transport,
        {std::exchange(guess_, {}), estimate, inf_sup_, [&](ConstValues x) { iterate.keep(x); }},
        std::exchange(has_guessed_scalars_, false), iterate);
  }

  /// A branch leaves the run at its last point.
  void analyse(Analysis &analysis) {
    if (!settings_.branch.constant.empty()) {
      const std::unique_ptr<Variant> last = analysis.follow(*cycle_, solution_);
      cycle_ = std::move(last->cycle);
      adapted_.mesh = last->mesh;
      last_settings_ = std::move(last->settings);
    }
    analysis.examine(*cycle_, solution_);
    is_interrupted_ = analysis.is_interrupted();
  }

  void solve_cycle() {
    if (settings_.adaptivity.cycles > 0)
      console_.note(format("Cycle %zu", cycles_.size()));
    console_.show_problem(cycle_->problem);
    double setup = watch_.lap();

    std::optional<Vector> indicators;
    std::optional<TimeLoop> loop;
    if (settings_.time.is_steady())
      solve_for_steady_state(indicators);
    else {
      loop.emplace(*cycle_, folder_ ? &*folder_ : nullptr, interrupts_, console_,
                   case_text(parameters_, settings_));
      options_.resumes ? loop->resume() : loop->start(std::exchange(guess_, {}));
      if (options_.keep)
        loop->history().keep_rows();
      solution_ = loop->run();
      history_ = loop->history().kept_columns();
      timeline_ = loop->timeline();
    }
    FlowReport &report = solution_.report;
    Analysis analysis(parameters_, adapted_, folder_ ? &*folder_ : nullptr, interrupts_, console_);
    if (!loop && report.converged)
      analyse(analysis);
    const Problem &problem = cycle_->problem;
    report.warnings.insert(report.warnings.begin(), cycle_->warnings.begin(),
                           cycle_->warnings.end());
    if (!report.linear.inf_sup.empty())
      inf_sup_ = std::fmin(inf_sup_, report.linear.inf_sup.back());
    setup += report.preparation_seconds;
    const double solve = watch_.lap() - report.preparation_seconds;

    quantities_ = compute_quantities(
        cycle_->transport, solution_, cycle_->sampler,
        report.linear.stopped_balanced && !last_settings_ ? indicators : std::nullopt);
    if (loop && quantities_.surface)
      loop->add_averages(*quantities_.surface);
    if (loop && quantities_.pictures)
      quantities_.pictures->take_walls(quantities_.surface.value());
    cycle_->integrals.add_to(quantities_, problem, solution_, true);
    if (folder_ && settings_.output.matrices)
      write_matrices(folder_->staging(), problem, solution_);
    analysis.write(quantities_);
    solution_.x = problem.physical(std::move(solution_.x));
    if (folder_)
      write_fields();
    const double output = watch_.lap();
    cycles_.push_back(summarise(problem, report, quantities_));
    if (loop)
      cycles_.back()["time"] = loop->summary();
    cycles_.back()["seconds"] = {
        {"setup", setup}, {"solve", solve}, {"output", output}, {"total", setup + solve + output}};
    analysis.add_to(cycles_.back());
    add_user_quantities(problem.settings.output.quantities, cycles_.back());
    if (settings_.adaptivity.cycles > 0)
      console_.note(format("%d iterations, error estimate %.3e", report.linear.iterations(),
                           *quantities_.estimate));
  }

  bool adapt() {
    interrupts_.reset();
    if (!refine(adapted_, quantities_.error_indicators, cycle_, solution_.x, console_))
      return false;
    guess_ = std::move(solution_.x);
    return true;
  }

  void write_fields() {
    if (saves_solution()) {
      std::vector<PlacedValues> scalars;
      for (int k = 0; k < cycle_->transport.size(); ++k)
        scalars.push_back(scalar_table(cycle_->transport[k], quantities_.scalars[k].values));
      folder_->save(cycle_->space, solution_.x, scalars);
    }
    if (!settings_.output.fields)
      return;
    const bool is_series = settings_.adaptivity.cycles > 0;
    const std::string stem = is_series ? format("solution-%03zu", cycles_.size()) : "solution";
    const std::string index = write_grid(folder_->staging(), stem, cycle_->space, solution_.x,
                                         quantities_, settings_.output.separate_cells);
    const std::string walls = write_surface(folder_->staging(), "walls", quantities_);
    series_.push_back(stem + ".pvtu");
    mpi::on_root([&] {
      write_file(folder_->staging() / "solution.pvtu", index);
      write_file(folder_->staging() / "walls.pvtu", walls);
      if (is_series) {
        write_file(folder_->staging() / series_.back(), index);
        write_file(folder_->staging() / "solution.pvd", series_text(series_));
      }
    });
  }

  Json total_seconds() const {
    Json total;
    for (const std::string key : {"setup", "solve", "output", "total"}) {
      double seconds = key == "output" || key == "total" ? watch_.seconds() : 0;
      for (const Json &cycle : cycles_)
        seconds += number(cycle["seconds"][key]);
      total[key] = seconds;
    }
    return total;
  }

  void write_files(Json &summary) {
    mpi::on_root([&] {
      const std::filesystem::path &staging = folder_->staging();
      const std::string parameters = parameters_as_used(parameters_);
      write_file(staging / "parameters.prm", parameters);
      write_sample_tables(staging, quantities_);
      if (settings_.output.report)
        write_file(staging / "report.html",
                   run_report(std::filesystem::path(settings_.file).stem(), summary, quantities_,
                              timeline_, parameters));
      summary["seconds"] = total_seconds();
      write_file(staging / summary_name, json_text(summary));
    });
    for (const std::string &note : folder_->commit(summary_name))
      console_.note(note);
  }

  /// From the first result that is worth saving until the folder is closed.
  std::optional<InterruptWatch> interrupts_;
  Stopwatch watch_;
  const Parameters &parameters_;
  const CaseOptions &options_;
  const Settings settings_;
  std::unique_ptr<const Settings> last_settings_; ///< of a branch
  Console &console_;
  AdaptedMesh adapted_;
  std::unique_ptr<Cycle> cycle_;
  std::optional<Vector> guess_;
  bool has_guessed_scalars_ = false, is_interrupted_ = false;
  std::optional<OutputFolder> folder_;
  FlowSolution solution_;
  double inf_sup_ = 1;
  Quantities quantities_;
  Timeline timeline_;
  std::map<std::string, Vector> history_;
  Json cycles_ = Json::array();
  std::vector<std::string> series_;
};
} // namespace

Json run_case(const Parameters &parameters, const std::filesystem::path &folder, Console &console,
              const CaseOptions &options) {
  return Run(parameters, folder, console, options).run();
}

InputFiles input_files(const Parameters &parameters) {
  std::vector<std::filesystem::path> files = parameters.files_read();
  for (const Section &section : parameters.sections())
    for (const auto &[key, entry] : section.entries)
      if (find_declaration(parameters.declarations(), section.kind, key)->is_path &&
          !entry.value.empty())
        files.insert(files.end(), {path_of(entry), path_of(entry) / saved_solution_name});
  InputFiles inputs;
  for (const std::filesystem::path &file : files)
    if (std::error_code error; !std::filesystem::weakly_canonical(file, error).empty())
      inputs.insert(std::filesystem::weakly_canonical(file, error));
  return inputs;
}

void validate_case(const Parameters &parameters, Console &console) {
  const Settings settings = case_settings(parameters);
  Cycle cycle(make_mesh(settings), settings);
  cycle.saved_guess();
  cycle.take_saved_scalars();
  cycle.transport.refuse_distant_starts();
  console.show_mesh_notes(cycle.space.mesh());
  console.show_problem(cycle.problem);
  console.show_warnings({{"warnings", cycle.warnings}});
}

Json summary_header() {
  return {{"format", 1},
          {"version", ethos_version()},
          {"ranks", mpi::size()},
          {"simd", instruction_set_in_use()}};
}

Declarations current_declarations() {
  return declare_parameters(velocity_blocks().added_names(), schur_complements().added_names());
}

} // namespace ethos
