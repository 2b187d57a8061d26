#pragma once

#include <ethos/nonlinear/strategies.h>
#include <ethos/nonlinear/system_solver.h>

namespace ethos {

struct NewtonOptions {
  int maximum_steps = 0;
  /// Each linear system is solved only as far as its step can use (Eisenstat and Walker). Otherwise
  /// it is solved to 1% of what the tolerance still needs, so that the last step shows the method's
  /// order.
  bool is_inexact = true;
  double linear_tolerance = 0; ///< which no solve goes beyond
  /// What the console gives the residual relative to.
  std::function<double()> reference = [] { return 1.; };
  /// Hears of the first state, and of each step.
  std::function<void(const State &)> on_step = [](const State &) {};
  bool is_silent = false;
};

/// The one nonlinear loop. All functions are collective.
class Newton {
public:
  Newton(SystemSolver &solver, State state, NewtonOptions options, Progress &progress);

  /// Goes on from another state, with a share of the convection.
  void move_to(State state, double convection = 1);
  /// Takes steps until the strategy ends, or the state is solved; with a `reduction`, until the
  /// residual has fallen by that. Returns whether it has.
  bool run(Strategy &strategy, double reduction = 0);

  const State &state() const { return state_; }
  double convection() const { return convection_; }
  double size() const { return size_; }
  const Verdict &verdict() const { return verdict_; }
  bool is_solved() const { return convection_ == 1 && verdict_.passes(); }
  /// It has failed for none of the reasons that its advice gives.
  bool is_wandering() const { return !is_at_round_off() && !has_linear_failure_ && !is_falling(); }
  /// No strategy would get further: the steps are used up, round-off is reached, or the linear
  /// solver fails.
  bool is_spent() const { return !has_steps_left() || is_at_round_off() || has_linear_failure_; }

  /// The linear solves so far, as one.
  const LinearReport &all_solves() const { return all_; }
  /// Why it is not solved, as a clause.
  std::string failure(const std::string &subject) const;
  /// With the advice, unless it is solved.
  FlowReport report(const std::string &subject) const;

private:
  bool has_steps_left() const { return record_.steps() < options_.maximum_steps; }
  bool is_at_round_off() const { return verdict_.has_stalled; }
  bool is_falling() const;
  /// Then the norm no longer shows whether a step has helped.
  bool is_near_round_off() const {
    return size_ <= 100 * verdict_.round_off || verdict_.lenient_excess <= 1;
  }
  double linear_tolerance(const Strategy &strategy, double excess) const;
  /// Not finite where the equations do not hold.
  State try_residual(const State &state);
  void step(Strategy &strategy, double excess);

  void record(const std::string &method, const std::string &remark);
  std::string advice(const std::string &subject) const;

  SystemSolver &solver_;
  const System &system_;
  NewtonOptions options_;
  Progress &progress_;

  State state_, residual_;
  double convection_ = 1, size_ = 0;
  Verdict verdict_;
  PointValues slope_shares_ = 1;
  double contraction_ = 1, nonlinearity_ = 1; ///< of the last step

  NonlinearReport record_;
  LinearReport last_, all_;
  int solves_at_limit_ = 0;
  bool has_linear_failure_ = false;
  std::string refusal_; ///< why the equations did not hold in the last step
};

/// Picard's or Newton's method, as a user who names one expects it.
void run_named(Newton &newton, NonlinearMethod method);

/// From a state that is near its solution, as after a time step. Falls back on pseudo-time with
/// that inertia.
void converge_from_near(Newton &newton, bool may_take_full_steps, double inertia);

} // namespace ethos
