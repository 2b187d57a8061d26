#pragma once

#include <ethos/krylov/iteration.h>
#include <ethos/plan/solver_plan.h>

#include <optional>
#include <string>

namespace ethos {

/// The terms of the paper's bound on the residual between the two stages of two-stage PCD.
struct StageSwitch {
  double residual = 0;     ///< of the whole system after Step I
  double reduced_term = 0; ///< c eta |f|
  double cell_term = 0;    ///< |B0 u1|
};

/// One linear solve.
struct LinearReport : IterationResult {
  SolverPlan plan; ///< the last that was in force
  std::vector<int> stages;
  std::optional<StageSwitch> stage_switch;
  Vector inf_sup; ///< gamma^2 at each iteration of MINRES, or at each Rayleigh-Ritz step
  double true_residual = 0;
  double seconds = 0;
  bool stopped_balanced = false;
  bool is_euclidean = false; ///< the residuals are not weighted

  /// Goes on with a further pass over the same problem. Where the `norm_changes`, that would show
  /// as a jump.
  void append(const LinearReport &pass, bool norm_changes);
};

struct NonlinearReport {
  Vector history; ///< residual norms, the initial one first
  double reference = 0;
  std::vector<int> linear_iterations;
  std::vector<std::string> methods;
  Vector viscosities; ///< the typical one, over the share of convection

  int steps() const { return static_cast<int>(methods.size()); }
};

struct FlowReport {
  bool converged = false;
  std::string advice; ///< why it did not converge, and what to try
  std::vector<std::string> warnings;
  int total_iterations = 0;
  LinearReport linear;
  std::optional<NonlinearReport> nonlinear;
  double preparation_seconds = 0; ///< spent on the wind of an Oseen problem
};

} // namespace ethos
