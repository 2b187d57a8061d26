#include <ethos/assembled/added_terms.h>
#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/input/prm_writer.h>
#include <ethos/output/checkpoint.h>
#include <ethos/output/extrapolation.h>
#include <ethos/output/folder.h>
#include <ethos/output/saved_solution.h>
#include <ethos/output/study_table.h>
#include <ethos/report/report.h>
#include <ethos/run/interrupt.h>
#include <ethos/run/runtime.h>
#include <ethos/run/single_case.h>
#include <ethos/run/study_runner.h>

namespace ethos {

namespace fs = std::filesystem;

namespace {
/// Changes if the parameters, the files that they name or the version do.
std::string fingerprint(const Parameters &parameters, const Settings &settings) {
  std::string text = ethos_version() + parameters_as_used(parameters);
  // The code of a registered term may have changed, so only this process's results count.
  static const auto start = std::chrono::system_clock::now().time_since_epoch().count();
  text += added_terms().empty() ? "" : std::to_string(start);
  const fs::path &guess = settings.nonlinear.initial_guess;
  for (const fs::path &file :
       {settings.mesh.file, guess.empty() ? guess : guess / saved_solution_name}) {
    std::error_code ignored;
    text += " " + std::to_string(fs::file_size(file, ignored)) + " " +
            std::to_string(fs::last_write_time(file, ignored).time_since_epoch().count());
  }
  Key hash = 0;
  for (const char letter : text)
    hash = scramble(hash + static_cast<unsigned char>(letter));
  std::string result = format("%016llx", static_cast<unsigned long long>(hash));
  mpi::broadcast(result);
  return result;
}

Json finished_earlier(const fs::path &folder, const Json &labels) {
  std::string text = mpi::is_root() ? read_file(folder / "summary.json") : "";
  mpi::broadcast(text);
  const Json summary = Json::parse(text, nullptr, false);
  return summary.is_object() && at(summary, "/fingerprint") == labels["fingerprint"] &&
                 at(summary, "/case") == labels["case"]
             ? summary
             : Json();
}

Json labels_of(const StudyCase &chosen, std::size_t number) {
  Json labels = {{"case", Json::object()}, {"folder", OutputFolder::case_name(number + 1)}};
  for (const auto &[key, value] : chosen.choices)
    labels["case"][key] = value;
  return labels;
}

/// Whether a case's folder holds the results of this very case.
bool is_current(const Study &study, std::size_t number, const fs::path &folder) {
  if (number >= study.size())
    return false;
  const StudyCase chosen = study[number];
  Json labels = labels_of(chosen, number);
  try {
    labels["fingerprint"] = fingerprint(chosen.parameters, make_settings(chosen.parameters));
  } catch (const InputError &) {
    return false;
  }
  return !finished_earlier(folder / text_of(labels["folder"]), labels).is_null();
}

/// Hands each case's solution to the next, if that has the same unknowns in the same places.
class LastSolution {
public:
  void lend_to(CaseOptions &options) {
    options.guess = [this](Transport &transport) -> std::optional<Vector> {
      const Space &space = transport.problem().space;
      bool fits = x_.size() == space.size() && places_ == space.velocity().positions() &&
                  count_of(scalars_) == transport.size();
      for (int k = 0; k < transport.size() && fits; ++k)
        fits = scalars_[k].size() == transport[k].state.size();
      if (mpi::any(!fits))
        return std::nullopt;
      for (int k = 0; k < transport.size(); ++k)
        transport[k].state = scalars_[k];
      return x_;
    };
    options.inspect = [this](const Transport &transport, ConstValues x) {
      x_.assign(x.begin(), x.end());
      places_ = transport.problem().space.velocity().positions();
      scalars_.clear();
      for (int k = 0; k < transport.size(); ++k)
        scalars_.push_back(transport[k].state);
    };
  }
  void forget() { x_.clear(); }

private:
  Vector x_;
  std::vector<Vector> scalars_;
  std::vector<Point> places_;
};

void write_study(const OutputFolder &folder, const std::string &title, Json &cases,
                 bool with_report) {
  add_observed_orders(cases);
  add_extrapolations(cases);
  mpi::on_root([&] {
    write_file(folder.staging() / "study.csv", csv_of(study_table(cases, true)));
    write_file(folder.staging() / "study.json", json_text(cases));
    if (with_report)
      write_file(folder.staging() / "report.html", study_report(title, cases));
  });
  folder.commit("study.json");
}
} // namespace

Json run_study(const Study &study, const fs::path &folder, Console &console, bool resumes) {
  const std::string title = fs::path(study[0].parameters.file()).stem();
  InputFiles inputs;
  for (std::size_t number = 0; number < study.size(); ++number)
    inputs.merge(input_files(study[number].parameters));
  OutputFolder output(folder, inputs);
  output.claim({"study.csv", "study.json"});
  bool has_result = false; // until then the input may be all bad, and earlier results stay
  Json cases = Json::array();
  bool with_report = false;
  Stopwatch since_written;
  LastSolution last;
  const auto has_checkpoint = [&](std::size_t case_number) {
    std::error_code ignored;
    return mpi::any(
        case_number <= study.size() &&
        fs::exists(folder / OutputFolder::case_name(case_number) / checkpoint_name, ignored));
  };
  for (std::size_t number = 0; number < study.size(); ++number) {
    const StudyCase chosen = study[number];
    Json labels = labels_of(chosen, number);
    const fs::path case_folder = folder / text_of(labels["folder"]);
    const std::string name =
        format("Case %zu of %zu: ", number + 1, study.size()) + case_label(labels);

    Json summary;
    const auto mark_failed = [&](const char *status, const std::exception &error) {
      summary = summary_header();
      summary.update(labels);
      summary.update({{"status", "failed"}, {"failure", status}, {"advice", error.what()}});
      console.line(format("  Case %zu failed", number + 1));
    };
    try {
      const Settings settings = make_settings(chosen.parameters);
      with_report |= settings.output.report;
      labels["fingerprint"] = fingerprint(chosen.parameters, settings);
      summary = finished_earlier(case_folder, labels);
      console.line(name + (summary.is_null() ? "" : " (finished earlier)"));
      CaseOptions options{labels, inputs,
                          resumes && !settings.time.is_steady() && has_checkpoint(number + 1)};
      if (settings.nonlinear.starts_from_last_case)
        last.lend_to(options);
      if (summary.is_null())
        summary = run_case(chosen.parameters, case_folder, console, options);
      if (summary["status"] != "converged")
        last.forget();
      console.show_warnings(summary);
      if (!std::exchange(has_result, true))
        output.clear_cases([&](std::size_t other) {
          return other != number + 1 && !(resumes && has_checkpoint(other)) &&
                 (other <= number || !is_current(study, other - 1, folder));
        });
    } catch (const Interrupted &) {
      throw Interrupted(
          "interrupted; the same command resumes the study, and with --resume a case in time too");
    } catch (const InputError &error) {
      mark_failed("bad input", error);
    } catch (const SystemError &error) {
      mark_failed("system failure", error);
    }
    cases.push_back(summary);
    if (has_result && summary["status"] == "failed" && !has_checkpoint(number + 1))
      output.clear_cases([&](std::size_t other) { return other == number + 1; });
    // Rewriting the tables after each of thousands of cases would take longer than they do.
    if (has_result &&
        (number < 100 || number + 1 == study.size() || mpi::any(since_written.seconds() > 10))) {
      write_study(output, title, cases, with_report);
      since_written.lap();
    }
  }
  if (!has_result && cases[0]["failure"] == "bad input")
    throw InputError(text_of(cases[0]["advice"]));
  if (!has_result)
    throw SystemError(text_of(cases[0]["advice"]));
  console.line("");
  console.show_table(study_table(cases, false));
  return cases;
}

} // namespace ethos
