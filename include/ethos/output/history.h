#pragma once

#include <ethos/input/settings.h>
#include <ethos/output/json.h>
#include <ethos/postprocess/signal.h>

#include <filesystem>
#include <fstream>

namespace ethos {

/// The results of every time step: their file, their statistics, and thinned copies for charts. Its
/// memory is bounded.
class History {
public:
  struct Column {
    std::string name;
    Json::json_pointer path; ///< in a step's summary
    SignalStatistics statistics;
    ThinnedSignal chart;
  };

  /// The columns follow from the keys of a summary.
  History(const Json &summary, const Settings &settings);

  const std::vector<Column> &columns() const { return columns_; }
  std::string header() const;
  /// Takes the first rows of an earlier run's file, and returns their length in bytes. Refuses a
  /// file that does not have them, and then stays as it was.
  std::size_t replay(const std::filesystem::path &file, int rows, double last_time);
  /// From now on rows go to this file, after so many of its bytes.
  void append_to(const std::filesystem::path &file, std::size_t bytes);
  void add(double time, double step, const Json &summary);

  /// From now on its memory grows with the rows.
  void keep_rows() { rows_.emplace(); }
  /// Those of the root's, on all ranks. Collective.
  std::map<std::string, Vector> kept_columns();

  /// As summary.json has them.
  Json statistics() const;

private:
  void count(std::vector<Column> &columns, double before, double time, const Vector &values) const;

  const TimeSettings &time_;
  std::vector<Column> columns_;
  double last_time_ = 0;
  std::optional<Vector> rows_;
  std::filesystem::path file_;
  std::ofstream stream_;
};

} // namespace ethos
