#include <ethos/assembled/trilinos.h>
#include <ethos/base/mpi.h>
#include <ethos/base/simd.h>
#include <ethos/base/text.h>
#include <ethos/ethos.h>
#include <ethos/input/command_line.h>
#include <ethos/input/prm_reader.h>
#include <ethos/input/prm_writer.h>
#include <ethos/output/study_table.h>
#include <ethos/run/interrupt.h>
#include <ethos/run/runtime.h>
#include <ethos/run/single_case.h>
#include <ethos/run/study_runner.h>

#include <mpi.h>

#include <csignal>
#include <iostream>

namespace ethos {

namespace {
enum ExitStatus { solved = 0, failure = 1, bad_input = 2, not_converged = 3 };

ExitStatus complain(ExitStatus status, const std::string &message) {
  if (mpi::is_root())
    std::cerr << (status == not_converged ? "ethos: " : "ethos: error: ") + message + "\n"
              << std::flush;
  return status;
}

std::string version_line() {
  return "Ethos " + ethos_version() + " (deal.II " + deal_ii_version() + ", " +
         factorisation_name() + ", " + instruction_set_in_use() + ")";
}

/// Empty if the command is to solve or to validate.
std::string information(CommandLine::Action action) {
  switch (action) {
  case CommandLine::Action::help:
    return help_text();
  case CommandLine::Action::version:
    return version_line() + "\n";
  case CommandLine::Action::print_parameters:
    return documented_defaults(current_declarations());
  case CommandLine::Action::print_reference:
    return parameter_reference(current_declarations());
  default:
    return "";
  }
}

/// Each distinct complaint once.
ExitStatus status_of_study(const Json &cases) {
  ExitStatus status = solved;
  std::vector<std::string> seen;
  for (const Json &summary : cases) {
    if (summary["status"] == "converged")
      continue;
    ExitStatus own = not_converged;
    if (summary.contains("failure"))
      own = summary["failure"] == "bad input" ? bad_input : failure;
    status = status == solved ? own : std::min(status, own);
    if (const std::string advice = text_of(summary["advice"]);
        std::find(seen.begin(), seen.end(), advice) == seen.end())
      complain(own, seen.emplace_back(advice) + " (case " + quote(case_label(summary)) + ")");
  }
  return status;
}

ExitStatus execute(const CommandLine &command) {
  if (!command.simd.empty())
    use_instruction_set(command.simd);
  if (const std::string text = information(command.action); !text.empty()) {
    std::cout << (mpi::is_root() ? text : "") << std::flush;
    return solved;
  }
  Parameters parameters = read_parameters(command.file, current_declarations());
  for (const std::string &assignment : command.overrides)
    parameters.apply_override(assignment);
  for (const std::string &assignment : command.constants)
    parameters.set_constant(assignment);
  const Study study(parameters);

  Console console(study.varies() ? Console::Detail::progress : Console::Detail::everything);
  console.line(version_line() +
               format(" on %d rank%s: ", mpi::size(), mpi::size() == 1 ? "" : "s") + command.file);
  if (command.action == CommandLine::Action::validate) {
    for (std::size_t number = 0; number < study.size(); ++number)
      validate_case(study[number].parameters, console);
    console.line(study.varies() ? format("All %zu cases are valid.", study.size())
                                : "The input is valid.");
    return solved;
  }
  if (study.varies()) {
    const Json cases = run_study(study, command.output, console, command.resumes);
    console.line("Results are in " + command.output);
    return status_of_study(cases);
  }
  const Json summary =
      run_case(parameters, command.output, console, {Json::object(), {}, command.resumes});
  console.show_results(summary);
  const bool converged = summary["status"] == "converged";
  console.line((summary.contains("time") ? (converged ? "Finished. Results are in "
                                                      : "STOPPED EARLY. The results so far are in ")
                                         : (converged ? "Converged. Results are in "
                                                      : "NOT CONVERGED. The last iterate is in ")) +
               command.output);
  return converged ? solved : complain(not_converged, text_of(summary["advice"]));
}
} // namespace

int run_program(int argc, char **argv) {
  keep_freed_memory();
  InterruptWatch::outlast_interrupts();
  std::signal(SIGXFSZ, SIG_IGN); // the write fails then, and says why
  try {
    start_runtime();
  } catch (const SystemError &error) {
    // MPI may not have started, and then only its launcher knows the rank.
    if (const char *rank = std::getenv("PMIX_RANK"); rank == nullptr || std::string(rank) == "0")
      std::cerr << "ethos: error: " << error.what() << std::endl;
    return failure;
  }
  ExitStatus status = failure;
  try {
    status = execute(read_command_line(argc, argv));
  } catch (const InputError &error) {
    status = complain(bad_input, error.what());
  } catch (const SystemError &error) {
    status = complain(failure, error.what());
  } catch (const std::exception &error) {
    // The other ranks know nothing of this one, and would wait for it forever.
    const bool is_memory = dynamic_cast<const std::bad_alloc *>(&error) != nullptr;
    std::cerr << (is_memory ? "ethos: error: out of memory"
                            : std::string("ethos: internal error: ") + error.what())
              << std::endl;
    if (mpi::size() > 1)
      MPI_Abort(MPI_COMM_WORLD, failure);
  }
  MPI_Barrier(MPI_COMM_WORLD); // mpirun ends the root as soon as any rank exits with an error
  return status;
}

} // namespace ethos
