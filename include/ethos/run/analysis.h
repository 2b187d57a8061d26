#pragma once

#include <ethos/output/folder.h>
#include <ethos/postprocess/quantities.h>
#include <ethos/run/branch.h>
#include <ethos/run/interrupt.h>

namespace ethos {

/// What is asked of a steady state beyond itself: its branch, its modes and its sensitivities. Its
/// functions are collective.
class Analysis {
public:
  /// Without a folder, it writes nothing and heeds no signal.
  Analysis(const Parameters &parameters, const AdaptedMesh &adapted, const OutputFolder *folder,
           std::optional<InterruptWatch> &watch, Progress &console);

  /// Returns the variant at the branch's last point, which is then the state to go on with.
  std::unique_ptr<Variant> follow(const Cycle &cycle, FlowSolution &solution);
  /// The modes and the sensitivities of a solution. Its report hears of what fails.
  void examine(Cycle &cycle, FlowSolution &solution);

  /// The modes' and the matrices' files, and the leading mode's picture.
  void write(Quantities &quantities) const;
  void add_to(Json &summary) const { summary.update(results_); }
  /// A signal has ended it, and the run is to end once it has written what there is.
  bool is_interrupted() const { return is_interrupted_; }

private:
  /// Shows the long solves, and ends them at a signal.
  struct Listener : Progress {
    Listener(Progress &shown, bool heeds) : console(shown), heeds_signals(heeds) {}
    void linear_iteration(int iteration, double relative_residual) override;

    Progress &console;
    bool heeds_signals;
  };

  void watch_signals();

  const OutputFolder *folder_;
  std::optional<InterruptWatch> &watch_;
  Listener listener_;
  Variant::Origin origin_;
  std::optional<System> system_;
  std::optional<SteadyState> steady_;
  std::optional<Stability> stability_;
  Json results_ = Json::object();
  bool is_interrupted_ = false;
};

/// Those of its files that can be named beforehand.
std::vector<std::string> analysis_file_names(const Settings &settings);

} // namespace ethos
