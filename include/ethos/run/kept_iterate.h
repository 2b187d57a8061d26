#pragma once

#include <ethos/base/progress.h>
#include <ethos/flow/problem.h>
#include <ethos/output/folder.h>
#include <ethos/output/saved_solution.h>
#include <ethos/run/interrupt.h>

namespace ethos {

/// Keeps the last nonlinear iterate, and saves it if the run is interrupted. The first starts the
/// `watch`.
class KeptIterate : public Progress {
public:
  KeptIterate(Transport &transport, OutputFolder *folder, std::optional<InterruptWatch> &watch,
              Progress &console)
      : transport_(transport), problem_(transport.problem()), folder_(folder), watch_(watch),
        console_(console) {}

  void note(const std::string &text) override { console_.note(text); }
  void linear_iteration(int iteration, double relative_residual) override {
    console_.linear_iteration(iteration, relative_residual);
    if (!watch_ || !InterruptWatch::is_interrupted())
      return;
    save();
    throw Interrupted(
        "interrupted; the last iterate is saved, and 'Nonlinear solver/Initial guess = " +
        std::filesystem::absolute(folder_->path()).string() + "' goes on from it");
  }
  void keep(ConstValues x) {
    if (folder_ == nullptr)
      return;
    last_ = problem_.physical({x.begin(), x.end()});
    scalars_.clear();
    for (int k = 0; k < transport_.size(); ++k)
      scalars_.push_back(transport_[k].state);
    if (!watch_)
      watch_.emplace();
    // mpirun kills its ranks soon after most signals, which a large problem may not survive.
    if (problem_.settings.output.save_solution)
      save();
  }

private:
  void save() {
    std::vector<PlacedValues> tables;
    for (int k = 0; k < transport_.size(); ++k)
      tables.push_back(scalar_table(transport_[k], scalars_[k]));
    folder_->save(problem_.space, last_, tables);
  }

  Transport &transport_;
  const Problem &problem_;
  OutputFolder *folder_;
  std::optional<InterruptWatch> &watch_;
  Progress &console_;
  Vector last_;
  std::vector<Vector> scalars_;
};

} // namespace ethos
