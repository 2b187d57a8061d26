#pragma once

#include <ethos/output/placed_values.h>
#include <ethos/postprocess/doubts.h>
#include <ethos/postprocess/wall_averages.h>
#include <ethos/stepping/step_control.h>

namespace ethos {

/// No earlier checkpoint may take the place of one that a later Ethos wrote.
class LaterFormat : public InputError {
public:
  using InputError::InputError;
};

inline bool is_past(double time, double end) {
  return time > end * (1 + 1e-14);
}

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
  int periods = 0;           ///< the whole ones
  double period_change = 0;  ///< over the last, relative to the solution
};

/// All that a run in time needs to go on. doc/output.md has the format. Its functions are
/// collective.
struct Checkpoint {
  void save(const std::filesystem::path &file, const Transport &transport);
  /// Refuses a file that is missing or damaged, or from another mesh. Gives the scalars their
  /// histories.
  static Checkpoint load(const std::filesystem::path &file, Transport &transport);

  struct Origin {
    std::string parameters;
    double time;
  };
  /// Nothing for a file that does not tell. Not collective.
  static std::optional<Origin> origin(const std::filesystem::path &file);

  TimeLevels levels;
  StepControl::State control;
  PlanChoice::Experience plans;
  RunRecord record;
  WallAverages walls;
  std::optional<TimeLevel> period_start;
};

} // namespace ethos
