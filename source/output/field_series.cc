#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/output/field_series.h>
#include <ethos/output/paraview.h>

#include <regex>

namespace ethos {

namespace {
std::string stem_of(const char *kind, std::size_t number) {
  return format("%s-%05zu", kind, number);
}
} // namespace

int FieldSeries::number_of(const std::string &name) {
  static const std::regex pattern(R"((?:solution|walls)-(\d{5,9})\.(?:pvtu|0000\.vtu))");
  std::smatch match;
  return std::regex_match(name, match, pattern) ? std::stoi(match[1]) : -1;
}

std::vector<std::string> FieldSeries::names_in(const std::filesystem::path &folder) {
  std::vector<std::string> names = {"solution.pvd", "walls.pvd"};
  std::error_code ignored;
  for (const auto &entry : std::filesystem::directory_iterator(folder, ignored))
    if (number_of(entry.path().filename()) >= 0)
      names.push_back(entry.path().filename());
  return names;
}

void FieldSeries::add(double time, const Problem &problem, ConstValues x,
                      const Quantities &quantities) {
  const std::string cells = stem_of("solution", times_.size());
  const std::string walls = stem_of("walls", times_.size());
  const std::string cell_index = write_grid(folder_.staging(), cells, problem.space, x, quantities,
                                            problem.settings.output.separate_cells);
  const std::string wall_index = write_surface(folder_.staging(), walls, quantities);
  mpi::on_root([&] {
    write_file(folder_.staging() / (cells + ".pvtu"), cell_index);
    write_file(folder_.staging() / (walls + ".pvtu"), wall_index);
  });
  folder_.publish({piece_name(cells), cells + ".pvtu", piece_name(walls), walls + ".pvtu"}, false);
  times_.push_back(time);
  write_indices();
}

void FieldSeries::write_indices() {
  if (times_.empty())
    return;
  mpi::on_root([&] {
    for (const char *kind : {"solution", "walls"}) {
      std::vector<std::string> files;
      Vector times;
      // Some of a resumed run's may have been deleted.
      for (std::size_t number = 0; number < times_.size(); ++number)
        if (const std::string name = stem_of(kind, number) + ".pvtu"; folder_.is_published(name)) {
          files.push_back(name);
          times.push_back(times_[number]);
        }
      write_file(folder_.staging() / (std::string(kind) + ".pvd"), series_text(files, times));
    }
  });
  folder_.publish({"solution.pvd", "walls.pvd"}, true);
}

} // namespace ethos
