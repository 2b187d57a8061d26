#include <ethos/base/error.h>
#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/output/escaping.h>
#include <ethos/output/history.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

namespace ethos {

namespace {
/// Samples for each column, and for all together.
constexpr std::size_t most_samples = 4096;
constexpr std::size_t samples_in_all = 1U << 20U;
constexpr std::size_t samples_in_a_chart = 2048;

using Pointer = Json::json_pointer;

void add_numbers(const Json &summary, const Pointer &path, std::vector<Pointer> &paths) {
  const Json &value = at(summary, path.to_string());
  if (value.is_structured())
    for (const auto &item : value.items())
      add_numbers(summary, path / item.key(), paths);
  else if (summary.contains(path))
    paths.push_back(path);
}

std::vector<Pointer> result_paths(const Json &summary, const OutputSettings &settings) {
  std::vector<Pointer> paths = {Pointer("/kinetic_energy"), Pointer("/mass/max_cell_flux"),
                                Pointer("/linear/iterations")};
  for (const auto &boundary : at(summary, "/boundaries").items()) {
    std::vector<const char *> keys = {"flux", "force"};
    if (boundary.value().contains("capacitor_pressure"))
      keys.insert(keys.end(), {"mean_pressure", "capacitor_pressure"});
    for (const char *key : keys)
      add_numbers(summary, Pointer("/boundaries") / boundary.key() / key, paths);
  }
  for (std::size_t probe = 0; probe < at(summary, "/probes").size(); ++probe)
    for (const char *key : {"velocity", "pressure", "scalars"})
      add_numbers(summary, Pointer("/probes") / probe / key, paths);
  for (const auto &scalar : at(summary, "/scalars").items())
    for (const char *key : {"min", "max", "integral", "source", "boundaries"})
      add_numbers(summary, Pointer("/scalars") / scalar.key() / key, paths);
  for (const IntegralSettings &integral : settings.integrals)
    if (!integral.is_final)
      add_numbers(summary, Pointer("/integrals") / integral.name, paths);
  return paths;
}
} // namespace

History::History(const Json &summary, const Settings &settings) : time_(settings.time) {
  std::vector<std::pair<std::string, Pointer>> named;
  for (const Pointer &path : result_paths(summary, settings.output))
    named.emplace_back(path.to_string().substr(1), path);
  for (const QuantitySettings &quantity : settings.output.quantities) {
    if (std::any_of(named.begin(), named.end(),
                    [&](const auto &column) { return column.first == quantity.name; }) ||
        quantity.name == "time" || quantity.name == "step")
      throw InputError(quantity.value.label() + ": history.csv has a column " +
                       quote(quantity.name) + " already; choose another name");
    if (!quantity.is_final)
      named.emplace_back(quantity.name, Pointer("/quantities") / quantity.name);
  }
  const std::size_t capacity =
      std::clamp<std::size_t>(samples_in_all / named.size(), 16, most_samples);
  for (const auto &[name, path] : named)
    columns_.push_back({name,
                        path,
                        {settings.time.statistics_from, capacity},
                        ThinnedSignal(std::min(capacity, samples_in_a_chart))});
}

std::string History::header() const {
  std::string text = "time,step";
  for (const Column &column : columns_)
    text += "," + csv_text(column.name);
  return text + "\n";
}

void History::count(std::vector<Column> &columns, double before, double time,
                    const Vector &values) const {
  const auto [from, until] = time_.window(time);
  const bool restarts = from != time_.window(before).first;
  for (std::size_t c = 0; c < columns.size(); ++c) {
    if (restarts)
      columns[c].statistics.restart(from);
    if (time <= until)
      columns[c].statistics.add(time, values[c]);
    columns[c].chart.add(time, values[c]);
  }
}

std::size_t History::replay(const std::filesystem::path &file, int rows, double last_time) {
  const std::string label = "--resume: " + file.string();
  std::ifstream stream(file, std::ios::binary);
  std::string line;
  if (!std::getline(stream, line))
    throw InputError(label + " is missing or empty, and the statistics need it");
  if (line + "\n" != header())
    throw InputError(label + ":1: the columns are not this run's; boundaries, probes, scalars, "
                             "integrals and quantities must stay as they were");
  std::vector<Column> columns = columns_;
  double time = 0;
  for (int row = 0; row < rows; ++row) {
    Vector values;
    if (std::getline(stream, line) && !stream.eof())
      for (const std::string &cell : split(line, ','))
        values.push_back(std::strtod(cell.c_str(), nullptr));
    if (values.size() != 2 + columns_.size() || !(values[0] > time) ||
        (row + 1 == rows && std::abs(values[0] - last_time) > 1e-14 * last_time))
      throw InputError(
          label + format(":%d: the row is missing, or not that of the checkpoint's run", row + 2));
    count(columns, time, values[0], {values.begin() + 2, values.end()});
    time = values[0];
  }
  last_time_ = time;
  columns_ = std::move(columns);
  return stream.tellg();
}

void History::append_to(const std::filesystem::path &file, std::size_t bytes) {
  file_ = file;
  std::error_code error;
  std::filesystem::resize_file(file, bytes, error);
  if (error)
    throw SystemError("cannot write '" + file.string() + "': " + error.message());
  stream_.rdbuf()->pubsetbuf(nullptr, 0); // a row is then one write, which a kill cannot tear
  stream_.open(file, std::ios::binary | std::ios::app);
}

void History::add(double time, double step, const Json &summary) {
  Vector values;
  std::string row = format("%.15g,%.12g", time, step);
  for (const Column &column : columns_) {
    values.push_back(summary.contains(column.path) ? number(summary[column.path]) : NAN);
    row += "," + (std::isnan(values.back()) ? "nan" : shortest(values.back()));
  }
  count(columns_, std::exchange(last_time_, time), time, values);
  if (rows_) {
    rows_->insert(rows_->end(), {time, step});
    rows_->insert(rows_->end(), values.begin(), values.end());
  }
  if (!file_.empty() && !(stream_ << row + "\n"))
    throw SystemError("cannot write '" + file_.string() + "': " + std::strerror(errno));
}

std::map<std::string, Vector> History::kept_columns() {
  std::map<std::string, Vector> result;
  if (!rows_)
    return result;
  mpi::broadcast(*rows_);
  std::vector<Vector *> lists = {&result["time"], &result["step"]};
  for (const Column &column : columns_)
    lists.push_back(&result[column.name]);
  for (std::size_t i = 0; i < rows_->size(); ++i)
    lists[i % lists.size()]->push_back((*rows_)[i]);
  return result;
}

Json History::statistics() const {
  Json all = Json::object();
  for (const Column &column : columns_) {
    const SignalStatistics &signal = column.statistics;
    all[column.name] = {{"min", signal.lowest().value},
                        {"max", signal.highest().value},
                        {"time_of_min", signal.lowest().time},
                        {"time_of_max", signal.highest().time},
                        {"mean", signal.is_empty() ? NAN : signal.mean()},
                        {"frequency", signal.frequency()}};
  }
  return all;
}

} // namespace ethos
