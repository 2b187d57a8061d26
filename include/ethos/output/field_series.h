#pragma once

#include <ethos/output/folder.h>
#include <ethos/postprocess/quantities.h>

namespace ethos {

/// The ParaView files of a run in time, which can be opened while it goes on. Its functions are
/// collective.
class FieldSeries {
public:
  /// `times` are those that are written already, and grow with the series.
  FieldSeries(OutputFolder &folder, Vector &times) : folder_(folder), times_(times) {}

  /// The number of a snapshot's file; -1 for any other name.
  static int number_of(const std::string &name);
  /// The files in a folder that have such names, and the indices.
  static std::vector<std::string> names_in(const std::filesystem::path &folder);

  /// x is the state as the user sees it.
  void add(double time, const Problem &problem, ConstValues x, const Quantities &quantities);
  void write_indices();

private:
  OutputFolder &folder_;
  Vector &times_;
};

} // namespace ethos
