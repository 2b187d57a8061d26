#pragma once

#include <ethos/flow/linear_solver.h>
#include <ethos/flow/problem.h>
#include <ethos/flow/verdict.h>
#include <ethos/krylov/recycled_guess.h>
#include <ethos/stepping/mass_mender.h>
#include <ethos/transport/transport.h>

#include <algorithm>

namespace ethos {

struct StepSolve {
  std::string failure; ///< a clause; empty if it is solved
  double noise = 0;    ///< the L2 norm of the error that the solver may have left
};

/// The one coupled linear solve of a time step. Its functions are collective.
class FlowStep {
public:
  FlowStep(Problem &problem, Progress &progress);

  /// States the equations for du/dt = inertia (u - past), with the wind and the viscosity of the
  /// `expected` flow. The problem must be up to date.
  void prepare(double inertia, ConstValues past, ConstValues expected);
  const Linearisation &equations() const { return equations_; }
  /// Solves further than the tolerance asks, if that is needed to tell so small a relative change.
  void resolve(double change);
  /// x holds the extrapolated state, and `before` the last step's. The step's error in time is
  /// `error_share` of the distance from that to the solution, or unknown if that is 0.
  StepSolve solve(Vector &x, ConstValues before, double error_share);
  /// The same together with the scalars that drive it, from their states.
  StepSolve solve_with_scalars(Transport &transport, Vector &x, ConstValues before);
  /// If the drag of a solved flow is far from the expected one, prepares the step again about that
  /// flow and says so. That happens in a step that is longer than the time in which the drag acts.
  bool follow_drag(ConstValues x);
  /// Moves x to the nearest velocity that conserves mass and meets the boundary conditions.
  StepSolve project(Vector &x);

  /// In L2, with the diagonal of the mass matrix.
  double velocity_norm(ConstValues x) const;
  double mean_thickness() const { return solver_.mesh().mean_thickness(); }
  LinearSolver &solver() { return solver_; }
  /// With the last linear solve.
  FlowReport report() const;

private:
  /// What a state's residual may be: its weighted norm, the norm that round-off leaves, and a flux.
  struct Allowance {
    double size, round_off, flux;
    double roughest; ///< the norm that no error in time excuses

    /// For the norm, if the error in time excuses so much.
    double limit(double excused) const { return std::max(size, std::min(roughest, excused)); }
  };

  /// A solve under way.
  struct Iterate {
    Vector &start;               ///< which gets the solution
    Vector correction, residual; ///< without the mending
    /// The recurrence of GMRES has a residual, which saves a product. It is good enough to test
    /// well above round-off, but not to correct from.
    enum { computed, by_recurrence, missing } origin = computed;
    Vector x = {}, mending = {};
    Allowance allowed = {};
  };
  /// The norm in which a state compares with a weighted residual.
  double state_norm(ConstValues x) const;
  Allowance allowance(ConstValues x, double force) const;
  /// Residuals are weighted, here and below.
  Verdict test(ConstValues residual, const Allowance &allowed) const;
  /// Through a typical section.
  double typical_flux(double velocity_norm) const;
  /// The weighted norm of the force that changes a velocity so much within a step.
  double inertial_force(ConstValues change) const;
  double velocity_noise(double size, const Allowance &allowed) const;
  void measure_force(ConstValues before);
  void constrain(Vector &x) const;
  Vector residual_of(ConstValues x) const;
  Verdict test_and_mend(Iterate &iterate, double force, double error_share);
  bool correct(Iterate &iterate, double excess);
  StepSolve iterate(Iterate &iterate, double force, double error_share);
  void remember(const Vector &correction, Vector image);
  void add_viscosity_derivative(ConstValues expected);
  void add_drag_derivative(ConstValues expected);
  /// Adds (with - without) applied to a velocity to the step's load.
  void add_difference(const Linearisation &with, const Linearisation &without, ConstValues x);
  void set_inertia(double inertia, ConstValues past);
  void fit_scales();

  Problem &problem_;
  const Space &space_;
  double tolerance_, sharpening_ = 1;
  LinearSolver solver_;
  Linearisation equations_, scaled_medium_;
  Vector volume_roots_, state_weights_, inertial_weights_;
  Vector past_; ///< kept for a drag that follows the flow
  double volume_ = 0, force_ = 0;
  double unit_force_ = 0; ///< the norm of the residual of a force of 1
  int force_age_ = 0;
  /// Of the last step: the inertial_force() of its correction, and the factor by which its mending
  /// came closer to the limit than its residual.
  double surprise_ = 0, mending_excess_ = 1;
  std::optional<MassMender> mender_;
  RecycledGuess recycled_;
  LinearReport last_;
};

} // namespace ethos
