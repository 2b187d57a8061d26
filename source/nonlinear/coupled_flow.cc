#include <ethos/base/error.h>
#include <ethos/base/text.h>
#include <ethos/flow/flow_test.h>
#include <ethos/nonlinear/advice.h>
#include <ethos/nonlinear/buoyant_mode.h>
#include <ethos/nonlinear/coupled_flow.h>
#include <ethos/nonlinear/newton.h>
#include <ethos/nonlinear/stokes_start.h>

namespace ethos {

namespace {
/// Of a scalar's range: the push that an unstable state gets. From one that is too weak, Newton's
/// method comes back.
constexpr double push = 0.3;
constexpr int most_pushes = 3;

class CoupledFlow {
public:
  explicit CoupledFlow(Transport &transport)
      : transport_(transport), problem_(transport.problem()),
        settings_(problem_.settings.nonlinear), system_(transport, transport.active(), true),
        linear_(problem_.flow, problem_.scales, problem_.settings.linear, transport.progress()),
        solver_(system_, settings_.tolerance, &linear_,
                [this](ConstValues x, ConstValues residual) {
                  return test_flow(problem_, x, residual, settings_.tolerance);
                }) {}

  FlowSolution solve(SolveOptions options) {
    State start =
        options.initial_guess ? from_guess(std::move(*options.initial_guess)) : from_scalars();
    widen_bounds(start);
    NewtonOptions own{settings_.maximum_steps, settings_.method == NonlinearMethod::automatic,
                      problem_.settings.linear.tolerance};
    own.on_step = [&](const State &state) {
      system_.store(state);
      options.on_step(state.flow());
    };
    Newton newton(solver_, std::move(start), own, transport_.progress());
    std::string doubt;
    if (converge(newton) && settings_.method == NonlinearMethod::automatic &&
        problem_.settings.stability.modes == 0 &&
        problem_.scalars.stand_in(problem_.settings.flow.body_force))
      doubt = leave_unstable_state(newton);

    system_.store(newton.state());
    problem_.update_loads();
    const ConstValues x = newton.state().flow();
    FlowSolution solution{
        {x.begin(), x.end()}, problem_.about(x), newton.report("The flow with its scalars")};
    FlowReport &report = solution.report;
    if (report.converged && !doubt.empty())
      report.warnings.push_back(doubt);
    if (!report.converged && !doubt.empty())
      report.advice += " " + doubt;
    if (!report.converged && newton.is_wandering())
      report.advice += steady_advice(problem_, solution.coefficients);
    finish_steady_flow(problem_, linear_, solution);
    return solution;
  }

private:
  double inertia_of(ConstValues x) const {
    return first_inertia(problem_.space, max_norm(problem_.space.velocity_of(x)),
                         system_.diffusivity());
  }
  double peclet_number(const State &state) const {
    return max_norm(state["velocity"]) * problem_.space.mesh().bounding_box().diameter() /
           system_.diffusivity();
  }

  void show_scalars(bool with_values) {
    for (const int k : transport_.active()) {
      if (with_values)
        transport_[k].scheme->impose(transport_[k].unknowns());
      transport_.publish(k);
    }
    problem_.update();
  }

  State from_guess(Vector guess) {
    show_scalars(true);
    Vector x = problem_.from_physical(std::move(guess));
    problem_.data.boundary_values.impose(x);
    return system_.state(x);
  }

  /// A rough flow for the scalars as the problem has them. Sets the inertia of the first step from
  /// there.
  Vector rough_flow() {
    Vector x = problem_.boundary_state();
    Linearisation equations = start_from_stokes(problem_, linear_, x);
    inertia_ = inertia_of(x);
    // Inertia keeps a buoyant fluid far slower than Stokes flow.
    for (int pass = 0;
         pass < 2 && problem_.flow.is_convective() && problem_.data.loads.buoyancy > 0 &&
         inertia_ >
             2 * first_inertia(problem_.space, 0, system_.diffusivity() + equations.viscosity);
         ++pass) {
      equations.inertia = inertia_;
      x = problem_.boundary_state();
      solve_roughly(problem_, linear_, equations, x);
      inertia_ = std::sqrt(inertia_ * inertia_of(x));
    }
    return x;
  }

  /// A scalar that is the same everywhere first spreads from its boundaries, in the flow that it
  /// does not drive. That is the solution already, if the fluid can rest.
  State from_scalars() {
    show_scalars(false);
    const State uniform = system_.state(problem_.boundary_state());
    std::vector<int> spreading;
    for (const int k : transport_.active())
      if (range_of(transport_[k].unknowns()).width() <=
              wide_margin * rounding * max_norm(transport_[k].unknowns()) &&
          !transport_[k].settings.uses_scalars)
        spreading.push_back(k);
    bool has_spread = !spreading.empty();
    if (has_spread)
      transport_.set_flow(rough_flow(), false);
    try {
      for (const int k : spreading)
        has_spread = has_spread && transport_.solve_alone(k, {}).empty();
      if (has_spread)
        show_scalars(true);
    } catch (
        const InputError &) { // so much may build up without convection that a coefficient fails
      has_spread = false;
    }
    if (!has_spread) {
      system_.store(uniform);
      show_scalars(true);
    }
    return system_.state(rough_flow());
  }

  /// The sources may push across bounds that held for an earlier state.
  bool widen_bounds(const State &state) {
    system_.store(state);
    transport_.set_flow(state.flow(), false);
    bool have_widened = false;
    for (const int k : transport_.active())
      have_widened |= transport_.update_data(k, {});
    return have_widened;
  }

  bool converge(Newton &newton) {
    for (int round = 0;
         iterate(newton) && round < system_.n_scalars() && widen_bounds(newton.state()); ++round)
      newton.move_to(newton.state());
    return newton.is_solved();
  }

  bool iterate(Newton &newton) const {
    if (settings_.method != NonlinearMethod::automatic) {
      run_named(newton, settings_.method);
      return newton.is_solved();
    }
    // A fluid nearly at rest is near its solution. If that is unstable, a push leaves it sooner
    // than steps in time would.
    PseudoTime pseudo_time(peclet_number(newton.state()) < 1 ? 0 : inertia_,
                           inertia_of(newton.state().flow()));
    return newton.run(pseudo_time);
  }

  /// Returns a sentence if it has found no stable state.
  std::string leave_unstable_state(Newton &newton) {
    for (int pushes = 0;; ++pushes) {
      const State unstable = newton.state();
      const BuoyantMode mode = most_amplified_mode(solver_, unstable);
      if (mode.gain == 0)
        return "";
      const bool is_at_rest = peclet_number(unstable) < 1;
      const std::string cause =
          format("%s is unstable: buoyancy amplifies a disturbance %.3g times",
                 is_at_rest ? "The state of rest" : "This steady state", mode.gain);
      if (pushes == most_pushes)
        return cause + ", and no stable one was found. Solve in time, with 'Time/End'.";
      transport_.progress().note(cause);
      newton.move_to(pushed(unstable, mode));
      if (converge(newton))
        continue;
      if (is_at_rest)
        return cause + "; 'Nonlinear solver/Method = Newton' finds it all the same.";
      newton.move_to(unstable);
      pushes = most_pushes - 1;
    }
  }

  State pushed(State state, const BuoyantMode &mode) {
    double size = 0;
    for (int s = 0; s < system_.n_scalars(); ++s)
      size = std::fmax(size, max_norm(mode.shape[system_.name(s)]) /
                                 range_of(state[system_.name(s)]).width());
    // A slight imperfection, such as a tilt, gives the unstable state the sense that the stable one
    // has not.
    const bool is_reversed = peclet_number(state) > 1e-3 &&
                             dot(state["velocity"], mode.shape["velocity"]) >
                                 0.5 * norm(state["velocity"]) * norm(mode.shape["velocity"]);
    add(state.values, (is_reversed ? -push : push) / size, mode.shape.values);
    system_.store(state);
    problem_.update_loads();
    return system_.state(rough_flow());
  }

  Transport &transport_;
  Problem &problem_;
  const NonlinearSettings &settings_;
  System system_;
  LinearSolver linear_;
  SystemSolver solver_;
  double inertia_ = 0;
};
} // namespace

FlowSolution solve_coupled_flow(Transport &transport, SolveOptions options) {
  return CoupledFlow(transport).solve(std::move(options));
}

} // namespace ethos
