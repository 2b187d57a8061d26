#pragma once

#include <ethos/input/choices.h>
#include <ethos/krylov/iteration.h>

#include <optional>
#include <string>

namespace ethos {

/// The terms of the paper's bound on the residual between the two stages of two-stage PCD.
struct StageSwitch {
  double residual = 0;     ///< of the whole system after Step I
  double reduced_term = 0; ///< c eta |f|
  double cell_term = 0;    ///< |B0 u1|
};

/// One linear solve, with every `auto` resolved. A choice that played no part is empty.
struct LinearReport : IterationResult {
  LinearMethod method = LinearMethod::automatic;
  std::string velocity_block, pressure_mass, pressure_laplacian, schur_complement;
  std::vector<int> stages;
  std::optional<StageSwitch> stage_switch;
  Vector inf_sup; ///< gamma^2 at each iteration of MINRES, or at each Rayleigh-Ritz step
  double true_residual = 0;
  double seconds = 0;
  bool stopped_balanced = false;
  bool is_euclidean = false; ///< the residuals are not weighted
  bool is_slender = false;   ///< the Schur complement has the lubrication term
};

struct NonlinearReport {
  Vector history; ///< residual norms, the initial one first
  double reference = 0;
  std::vector<int> linear_iterations;
  std::vector<std::string> methods;
  Vector viscosities;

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
