#pragma once

#include <ethos/flow/linear_solver.h>
#include <ethos/nonlinear/state.h>
#include <ethos/transport/transport.h>

namespace ethos {

/// Which derivatives a step takes.
struct Linearising {
  bool is_newton = true; ///< or else Picard's, which keeps the wind and the viscosity
  /// Of the viscosity's derivative by the shear rate, where the fluid thins.
  PointValues slope_shares = 1;
  /// The weight on open boundaries follows the scalars. A disturbance leaves the surroundings as
  /// they are.
  bool with_weight = true;
};

/// The derivative of a System's negated residual at one state.
struct Jacobian {
  Linearisation flow;
  std::vector<ScalarEquation> scalars; ///< their sinks and films are for the preconditioners
  Border couplings;                    ///< `own` has those through the coefficients alone

  /// That of a step of 1 / inertia in pseudo-time. Stokes flow has no inertia.
  Jacobian with_inertia(double inertia) const;
};

/// The equations of a flow, of some scalars in the flow that is set, or of both together. Nothing
/// here but store() changes the problem. All functions are collective.
class System {
public:
  /// The steady flow alone.
  explicit System(Problem &problem) : problem_(problem) {}
  /// In a time step the flow has the equations of the `step`, and only its force follows the
  /// scalars.
  System(Transport &transport, std::vector<int> scalars, bool has_flow,
         const Linearisation *step = nullptr);

  Problem &problem() const { return problem_; }
  Transport &transport() const { return *transport_; }
  bool has_flow() const { return has_flow_; }
  bool is_steady() const { return step_ == nullptr; }
  int n_scalars() const { return count_of(scalars_); }
  Transport::Scalar &scalar(int s) const { return (*transport_)[scalars_[s]]; }
  const std::string &name(int s) const { return scalar(s).settings.name; }

  /// The largest of the scalars'.
  double diffusivity() const;

  /// A flow, if that takes part, with the scalars as the transport has them.
  State state(ConstValues flow) const;
  /// Gives the transport and the problem the scalars of a state.
  void store(const State &state) const;

  /// The flow's equations have a share of their `convection`. Both refuse a state at which a
  /// coefficient does not hold.
  State residual(const State &state, double convection = 1) const;
  Jacobian jacobian(const State &state, const Linearising &how = {}, double convection = 1) const;
  /// The scalars of a state as the coefficients see them; nothing if none takes part.
  std::optional<ScalarFields> fields(const State &state) const;
  Sources sources(const State &state) const;
  // Two parts of Picard's, at less cost.
  Linearisation flow_equations(const State &state) const;
  std::vector<ScalarEquation> scalar_equations(const State &state) const;
  /// After a step by that Jacobian: how much of the stress at each point it has predicted. Newton's
  /// method for a fluid that thins converges from afar if the next one has these shares of the
  /// viscosity's derivative.
  PointValues stress_shares(const Jacobian &jacobian, const State &before, const State &now,
                            double convection) const;
  /// The scalars' rows and columns.
  Border border(const Jacobian &jacobian) const;
  /// It has a transpose.
  Operator matrix(const Jacobian &jacobian) const;

private:
  Loads loads(const ScalarFields &fields) const;
  Linearisation flow_equations(ConstValues x, bool is_newton, const Loads &loads, double convection,
                               const ScalarFields *fields) const;
  std::vector<ScalarEquation> scalar_equations(const State &state,
                                               const ScalarFields &fields) const;
  void add_couplings(Jacobian &jacobian, const State &state, const ScalarFields &fields,
                     const Linearising &how) const;

  Problem &problem_;
  Transport *transport_ = nullptr;
  std::vector<int> scalars_;
  bool has_flow_ = true;
  const Linearisation *step_ = nullptr;
  /// For each scalar: from its unknowns to those of all, the same for its free ones alone, and
  /// back.
  std::vector<LazyMatrix> to_all_, free_to_all_, from_all_;
};

} // namespace ethos
