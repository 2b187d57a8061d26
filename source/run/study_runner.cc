#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/output/extrapolation.h>
#include <ethos/output/folder.h>
#include <ethos/output/saved_solution.h>
#include <ethos/output/study_table.h>
#include <ethos/report/report.h>
#include <ethos/run/case_folders.h>
#include <ethos/run/interrupt.h>
#include <ethos/run/single_case.h>
#include <ethos/run/study_runner.h>

namespace ethos {

namespace fs = std::filesystem;

namespace {
/// The solution in a folder, with its scalars, if it has the same unknowns in the same places.
std::optional<Vector> fitting_solution(const fs::path &folder, Transport &transport) {
  const Space &space = transport.problem().space;
  try {
    Vector x = load_solution(folder, space, "");
    const std::optional<StoredTables> saved = saved_scalars(folder, space, "");
    std::vector<Vector> scalars;
    for (int k = 0; k < transport.size(); ++k) {
      if (!saved)
        return std::nullopt;
      saved->fill(scalar_table(transport[k], scalars.emplace_back(transport[k].unknowns().size())),
                  space.mesh().whole().bounding_box());
    }
    for (int k = 0; k < transport.size(); ++k)
      assign(transport[k].unknowns(), scalars[k]);
    return x;
  } catch (const InputError &) {
    return std::nullopt;
  }
}

void write_study(OutputFolder &folder, const std::string &title, Json &cases, bool with_report,
                 Console &console) {
  add_observed_orders(cases);
  add_extrapolations(cases);
  mpi::on_root([&] {
    write_file(folder.staging() / "study.csv", csv_of(study_table(cases, true)));
    write_file(folder.staging() / "study.json", json_text(cases));
    if (with_report)
      write_file(folder.staging() / "report.html", study_report(title, cases));
  });
  for (const std::string &note : folder.commit("study.json"))
    console.line(note);
}
} // namespace

Json run_study(const Study &study, const fs::path &folder, Console &console, bool resumes) {
  const std::string title = fs::path(study[0].parameters.file()).stem();
  InputFiles inputs;
  for (std::size_t number = 0; number < study.size(); ++number)
    inputs.merge(input_files(study[number].parameters));
  OutputFolder output(folder, inputs, true);
  output.claim({"study.csv", "study.json"});
  CaseFolders folders(study, output);
  bool has_result = false; // until then the input may be all bad, and earlier results stay
  Json cases = Json::array();
  bool with_report = false;
  Stopwatch since_written;
  for (std::size_t number = 0; number < study.size(); ++number) {
    const StudyCase chosen = study[number];
    const Json labels = folders.labels(number);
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
      CaseOptions options{labels, inputs, resumes && folders.can_resume(number),
                          follows_last_case(settings)};
      if (follows_last_case(settings) && !cases.empty() && cases.back()["status"] == "converged")
        options.guess = [&](Transport &transport) {
          return fitting_solution(folders.path(number - 1), transport);
        };
      if (!options.saves_solution ||
          mpi::any(is_saved_solution(folders.path(number) / saved_solution_name)))
        summary = folders.finished(number, labels);
      console.line(name + (summary.is_null() ? "" : " (finished earlier)"));
      if (summary.is_null())
        summary = run_case(chosen.parameters, folders.path(number), console, options);
      console.show_warnings(summary);
      if (!std::exchange(has_result, true))
        output.clear_cases([&](std::size_t other) {
          return other <= number ? other == 0 || !folders.can_resume(other - 1)
                                 : other > number + 1 && !folders.was_found(other - 1);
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
    if (has_result && summary["status"] == "failed" && !folders.can_resume(number))
      output.clear_cases([&](std::size_t other) { return other == number + 1; });
    // Rewriting the tables after each of thousands of cases would take longer than they do.
    if (has_result &&
        (number < 100 || number + 1 == study.size() || mpi::any(since_written.seconds() > 10))) {
      write_study(output, title, cases, with_report, console);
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
