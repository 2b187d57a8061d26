#pragma once

#include <ethos/output/placed_values.h>
#include <ethos/postprocess/doubts.h>
#include <ethos/postprocess/wall_averages.h>
#include <ethos/stepping/step_control.h>

namespace ethos {

constexpr const char *checkpoint_name = "checkpoint.ethos";

/// What a run in time has done so far, apart from its unknowns.
struct RunRecord {
  double iterations = 0, max_cell_flux = 0;
  double projection = 0; ///< as in Stepper::Start
  double averages_from = 0;
  Vector output_times;
  std::string parameters; ///< as parameters.prm has them
  std::vector<std::string> warnings;
  std::vector<Doubt> doubts; ///< the worst of each kind
  double largest_speed = 0;  ///< integrated over the boundary
};

/// All that a run in time needs to go on. doc/output.md has the format. Its functions are
/// collective.
struct Checkpoint {
  void save(const std::filesystem::path &file, const Transport &transport);
  /// Refuses a file that is missing or damaged, or from another mesh. Gives the scalars their
  /// histories.
  static Checkpoint load(const std::filesystem::path &file, Transport &transport);

  TimeLevels levels;
  StepControl::State control;
  RunRecord record;
  WallAverages walls;
};

} // namespace ethos
