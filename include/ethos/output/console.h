#pragma once

#include <ethos/base/progress.h>
#include <ethos/base/resources.h>
#include <ethos/flow/problem.h>
#include <ethos/output/json.h>

namespace ethos {

/// What a run prints on standard output, from the root alone.
class Console : public Progress {
public:
  enum class Detail { silent, progress, everything };

  /// It asks `must_stop`, if there is one, at each iteration and step, and then throws Interrupted.
  explicit Console(Detail detail, std::function<bool()> must_stop = {});

  /// Printed unless the console is silent.
  void line(const std::string &text);
  void note(const std::string &text) override;
  /// A solve shows itself once it has run for a second.
  void linear_iteration(int iteration, double relative_residual) override;

  /// Shows a step if nothing has been shown for a second, or if it is `due`. `remaining` is in
  /// seconds on the clock.
  void time_step(int number, double time, double step, int iterations, double remaining,
                 bool is_due);

  /// What was done to the file, in a study too.
  void show_mesh_notes(const Mesh &mesh);
  void show_problem(const Problem &problem);
  void show_results(const Json &summary);
  void show_warnings(const Json &summary);
  /// Columns padded to one width.
  void show_table(const std::vector<std::vector<std::string>> &rows);

private:
  void heed() const;

  Detail detail_;
  std::function<bool()> must_stop_;
  bool is_terminal_, has_open_line_ = false;
  Stopwatch since_output_;
};

} // namespace ethos
