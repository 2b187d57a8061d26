#include <ethos/base/error.h>
#include <ethos/base/text.h>
#include <ethos/input/command_line.h>

#include <boost/program_options.hpp>

#include <filesystem>
#include <sstream>

namespace ethos {

namespace {
namespace po = boost::program_options;

po::options_description options() {
  po::options_description all("Options", 96);
  auto add = all.add_options();
  add("set", po::value<std::vector<std::string>>()->value_name("'Section/Key=value'"),
      "override one parameter; repeatable");
  add("constant", po::value<std::vector<std::string>>()->value_name("NAME=VALUE"),
      "change one of the constants; repeatable");
  add("output", po::value<std::string>()->value_name("DIR"),
      "output folder; default output/<FILE's stem>");
  add("resume", "go on in time from the output folder's checkpoint");
  add("validate", "check parameters, mesh and boundary data only");
  add("simd", po::value<std::string>()->value_name("NAME"),
      "use AVX-512, AVX2 or baseline, not the widest");
  add("print-parameters", "print every parameter, as a .prm file");
  add("print-reference", "print every parameter, as a Markdown page");
  add("version", "print the versions and the vector instructions");
  add("help,h", "print this text");
  return all;
}
} // namespace

CommandLine read_command_line(int argc, const char *const *argv) {
  CommandLine command;
  po::variables_map given;
  std::vector<std::string> files;
  try {
    const po::options_description known = options();
    const auto parsed =
        po::command_line_parser(argc, argv)
            .options(known)
            .style(po::command_line_style::default_style & ~po::command_line_style::allow_guessing)
            .run();
    po::store(parsed, given);
    files = po::collect_unrecognized(parsed.options, po::include_positional);
  } catch (const po::error &error) {
    throw InputError(error.what() + std::string("; see 'ethos --help'"));
  }
  using Action = CommandLine::Action;
  for (const auto &[name, action] : {std::pair{"help", Action::help},
                                     {"version", Action::version},
                                     {"print-parameters", Action::print_parameters},
                                     {"print-reference", Action::print_reference},
                                     {"validate", Action::validate}})
    if (given.count(name) > 0 && command.action == Action::solve)
      command.action = action;
  if (given.count("simd") > 0)
    command.simd = given["simd"].as<std::string>();
  if (command.action != Action::solve && command.action != Action::validate)
    return command;

  if (files.size() != 1)
    throw InputError(files.empty()
                         ? "no parameter file given; see 'ethos --help'"
                         : "one parameter file at a time, but " + quote(files[1]) + " follows " +
                               quote(files[0]) + "; a --set with spaces needs quotes");
  command.file = files[0];
  command.resumes = given.count("resume") > 0;
  if (given.count("set") > 0)
    command.overrides = given["set"].as<std::vector<std::string>>();
  if (given.count("constant") > 0)
    command.constants = given["constant"].as<std::vector<std::string>>();
  command.output = given.count("output") > 0
                       ? given["output"].as<std::string>()
                       : ("output" / std::filesystem::path(command.file).stem()).string();
  if (command.output.empty())
    throw InputError("--output needs a folder's name");
  return command;
}

std::string help_text() {
  std::ostringstream text;
  text << "Usage: [mpirun -n N] ethos FILE.prm [options]\n\n"
       << "Solves incompressible flow with Taylor-Hood elements that conserve mass in every "
          "cell.\n\n"
       << options()
       << "\nExit status: 0 solved, 1 internal or system failure, 2 bad input, 3 not converged.\n";
  return text.str();
}

} // namespace ethos
