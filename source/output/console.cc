#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/output/console.h>
#include <ethos/output/summary.h>

#include <unistd.h>

#include <cstdio>

namespace ethos {

namespace {
bool may_be_open(const Json &boundary) {
  const std::array closed = {BoundaryType::no_slip, BoundaryType::slip, BoundaryType::periodic};
  return std::none_of(closed.begin(), closed.end(),
                      [&](BoundaryType type) { return boundary["type"] == name_of(type); });
}
} // namespace

Console::Console(Detail detail, std::function<bool()> must_stop)
    : detail_(mpi::is_root() ? detail : Detail::silent), must_stop_(std::move(must_stop)),
      is_terminal_(isatty(STDOUT_FILENO) != 0 && mpi::size() == 1) {}

void Console::line(const std::string &text) {
  if (detail_ == Detail::silent)
    return;
  std::string shown = text; // names in it are the user's, and must not steer the terminal
  std::replace_if(
      shown.begin(), shown.end(),
      [](unsigned char letter) { return letter < ' ' && letter != '\n'; }, '?');
  std::printf("%s%s\n", std::exchange(has_open_line_, false) ? "\r\033[K" : "", shown.c_str());
  std::fflush(stdout);
  since_output_.lap();
}

void Console::note(const std::string &text) {
  if (detail_ == Detail::everything)
    line("  " + text);
}

void Console::heed() const {
  if (must_stop_ && mpi::any(must_stop_()))
    throw Interrupted("interrupted");
}

void Console::linear_iteration(int iteration, double relative_residual) {
  heed();
  if (detail_ == Detail::silent || since_output_.seconds() < (has_open_line_ ? 0.2 : 1))
    return;
  const std::string text = format("    iteration %4d  residual %.2e", iteration, relative_residual);
  if (!is_terminal_) {
    line(text);
    return;
  }
  std::printf("\r%s", text.c_str());
  std::fflush(stdout);
  has_open_line_ = true;
  since_output_.lap();
}

void Console::time_step(int number, double time, double step, int iterations, double remaining,
                        bool is_due) {
  heed();
  const auto seconds = std::llround(remaining);
  // Less than the second after which a linear solve shows itself.
  if ((is_due && detail_ == Detail::everything) || since_output_.seconds() > 0.9)
    line(
        format("  Step %6d  t = %-11.6g step %-10.4g %3d iterations, about %lld:%02lld:%02lld left",
               number, time, step, iterations, seconds / 3600, seconds / 60 % 60, seconds % 60));
}

void Console::show_problem(const Problem &problem) {
  const Space &space = problem.space;
  const Mesh &mesh = space.mesh();
  note(with_commas(mesh.cell_numbering().size()) + (mesh.is_curved() ? " curved " : " ") +
       mesh.shape().plural() + (space.coordinates().is_axisymmetric ? " about the axis" : "") +
       (space.coordinates().has_swirl ? ", with swirl, " : ", ") + space.element_name() +
       (problem.settings.flow.viscosity_field
            ? ", variable viscosity"
            : format(", viscosity %g", problem.settings.flow.viscosity)) +
       (space.has_symmetric_stress() ? ", symmetric stress" : ""));
  if (mesh.has_solids())
    note(with_commas(mesh.whole().cell_numbering().size() - mesh.cell_numbering().size()) +
         " more in solids" +
         (space.frame().channels.count > 1
              ? format(", which divide the fluid into %d channels", space.frame().channels.count)
              : ""));
  note(with_commas(space.global_size()) +
       " unknowns: " + with_commas(space.global_velocity_size()) + " velocity, " +
       with_commas(space.global_pressure_size()) + " pressure");
  if (mesh.repaired_cells() > 0)
    note(format("Repaired %d triangles that had two edges on walls", mesh.repaired_cells()));
  if (problem.data.boundary_values.removed_flux() != 0)
    note(format("Corrected the boundary velocities: their net outward flux was %.3e",
                problem.data.boundary_values.removed_flux()));
}

void Console::show_mesh_notes(const Mesh &mesh) {
  for (const std::string &text : mesh.coarse().notes)
    line("  " + text);
}

void Console::show_results(const Json &summary) {
  const auto choice = [&](const std::string &key) { return text_of(summary["linear"][key]); };
  note("");
  if (choice("method") != "direct")
    note(choice("method") + "; velocity block: " + choice("velocity_block") +
         "; Schur complement: " + choice("schur_complement") +
         "; pressure mass: " + choice("pressure_mass"));
  for (const Headlines &lines : {answers(summary), headlines(summary)})
    for (const auto &[label, value] : lines)
      note(format("%-26s %s", label.c_str(), value.c_str()));
  for (const auto &[name, quantity] : summary["quantities"].items())
    if (at(summary, "/time/statistics").contains(name)) {
      const Json &signal = summary["time"]["statistics"][name];
      note(format("%-26s min %.7g, max %.7g, mean %.7g, frequency %.5g",
                  (name + " in time").c_str(), number(signal["min"]), number(signal["max"]),
                  number(signal["mean"]), number(signal["frequency"])));
    }
  constexpr std::size_t most = 12; // summary.json has the rest
  std::size_t shown = 0;
  for (const auto &[name, boundary] : summary["boundaries"].items())
    if (shown++ < most)
      note(format("%-26s flux %-13.6g force %s", ("Boundary " + name).c_str(),
                  number(boundary["flux"]), vector_text(boundary["force"], 7).c_str()) +
           (may_be_open(boundary)
                ? format(", mean pressure %.7g", number(boundary["mean_pressure"]))
                : ""));
  for (std::size_t p = 0; p < std::min(most, summary["probes"].size()); ++p) {
    const Json &probe = summary["probes"][p];
    note(format("%-26s velocity %s, pressure %.8g",
                ("Probe " + vector_text(probe["point"], 6)).c_str(),
                vector_text(probe["velocity"], 9).c_str(), number(probe["pressure"])));
  }
  const Json &seconds = summary["seconds"];
  note(format("%.2f s (set-up %.2f, solve %.2f, output %.2f), %.0f MB", number(seconds["total"]),
              number(seconds["setup"]), number(seconds["solve"]), number(seconds["output"]),
              number(summary["peak_memory_mb"])));
  show_warnings(summary);
}

void Console::show_warnings(const Json &summary) {
  for (const Json &warning : at(summary, "/warnings"))
    line("  Warning: " + text_of(warning));
}

void Console::show_table(const std::vector<std::vector<std::string>> &rows) {
  std::vector<std::size_t> widths(rows[0].size());
  for (const auto &row : rows)
    for (std::size_t c = 0; c < row.size(); ++c)
      widths[c] = std::max(widths[c], row[c].size());
  for (const auto &row : rows) {
    std::string text;
    for (std::size_t c = 0; c < row.size(); ++c)
      text += std::string(widths[c] - row[c].size() + 2, ' ') + row[c];
    line(text);
  }
}

} // namespace ethos
