#include <ethos/assembled/mass.h>
#include <ethos/base/mpi.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/base/text.h>
#include <ethos/base/vector_kernels.h>
#include <ethos/stepping/flow_step.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace ethos {

namespace {
/// Of the size of the state itself: a residual that one product's round-off may leave.
constexpr double noise = 10 * std::numeric_limits<double>::epsilon();
constexpr double wide_margin = 1000;
/// In units of the tolerance, as in the test of a steady flow.
constexpr double force_bound = 100;
/// A cell's flux stays this far within the tolerance, since the flux through a section is known
/// only roughly.
constexpr double cell_margin = 4;
/// Of the flow's own norm. A uniform flow has no force to measure against.
constexpr double least_force = 1e-4;
/// One pass may not gain more digits than a cycle in single precision leaves it.
constexpr double deepest_pass = 1e-9;
/// In steps. The size of the forces costs a product, and is needed only roughly.
constexpr int force_lifetime = 10;
/// As for the preconditioners' medium.
constexpr double most_ratio = 1.5;

Vector weighted(Vector residual, const Vector &weights) {
  std::transform(residual.begin(), residual.end(), weights.begin(), residual.begin(),
                 std::multiplies<>());
  return residual;
}
} // namespace

FlowStep::FlowStep(Problem &problem, Progress &progress)
    : problem_(problem), space_(problem.space), tolerance_(step_tolerance(problem.settings)),
      solver_(problem.flow, problem.scales, problem.settings.linear, progress) {
  Vector volumes = mass_diagonal(space_.velocity());
  volume_ = sum(volumes);
  for (const double volume : volumes)
    volume_roots_.insert(volume_roots_.end(), space_.dim(), std::sqrt(volume));
}

double FlowStep::velocity_norm(ConstValues x) const {
  return std::sqrt(
      mpi::sum(local_weighted_square(volume_roots_.data(), x.data(), volume_roots_.size())));
}

void FlowStep::add_difference(const Linearisation &with, const Linearisation &without,
                              ConstValues x) {
  Vector velocity(space_.size());
  assign(velocity, space_.velocity_of(x));
  Vector image(space_.size());
  problem_.flow.kernels().apply(with, velocity, image);
  add(problem_.data.step_load, 1, image);
  if (without.viscosity == 0)
    return;
  problem_.flow.kernels().apply(without, velocity, image);
  add(problem_.data.step_load, -1, image);
}

void FlowStep::prepare(double inertia, ConstValues past, ConstValues expected) {
  equations_ = problem_.about(expected, problem_.model.at_rest().viscosity);
  problem_.data.step_load.assign(space_.velocity_size(), 0);
  if (!problem_.settings.flow.is_newtonian())
    add_viscosity_derivative(expected);
  // The streamline term tests the acceleration too.
  const Linearisation steady =
      equations_.form().stabilisation.streamline ? equations_ : Linearisation{0};
  Linearisation unsteady = steady;
  unsteady.inertia = equations_.inertia = inertia;
  add_difference(unsteady, steady, past);
  equations_.past =
      std::make_shared<Vector>(space_.velocity().expand(space_.velocity_of(past), space_.dim()));
  fit_scales();
}

/// An extrapolated viscosity is unstable in a fluid that thickens, and at order 3 in one that thins
/// strongly. Any share of its derivative keeps the order.
void FlowStep::add_viscosity_derivative(ConstValues expected) {
  Linearisation newton = equations_;
  problem_.model.shear(newton,
                       std::make_shared<Vector>(
                           space_.velocity().expand(space_.velocity_of(expected), space_.dim())),
                       true);
  if (!problem_.model.thickens(newton)) {
    if (problem_.settings.time.order < 3)
      return;
    // The whole of it overshoots where the shear is small.
    PointValues &slopes = newton.coefficients[coefficient::viscosity_slope];
    slopes = slopes.times(0.5);
  }
  add_difference(newton, equations_, expected);
  equations_ = newton;
}

void FlowStep::fit_scales() {
  if (equations_.medium().ratio_to(scaled_medium_) <= most_ratio)
    return;
  scaled_medium_ = equations_.medium();
  problem_.scales = ResidualScales(space_, equations_);
  state_weights_ = reciprocals(problem_.scales.weights());
  recycled_ = {};
  force_age_ = 0;
}

double FlowStep::state_norm(ConstValues x) const {
  return std::sqrt(mpi::sum(local_weighted_square(state_weights_.data(), x.data(), x.size())));
}

FlowStep::Shortfall FlowStep::judge(ConstValues x, ConstValues residual, double force) const {
  const double flow = state_norm(space_.velocity_of(x));
  const double round_off = noise * state_norm(x);
  const double size = problem_.scales.norm(residual);
  if (size == 0)
    return {0, round_off};
  // The flow's norm alone would let a very short step have any pressure.
  const double scale = flow > 0 ? std::clamp(force_bound * force, least_force * flow, flow) : force;
  double excess = size / std::max(tolerance_ * scale, round_off);

  const double flux = velocity_norm(x) * std::sqrt(volume_) /
                      space_.mesh().bounding_box().diameter(); // through a typical section

  const ConstValues sources = space_.pressure_of(residual);
  const double lost =
      std::max(cell_margin * max_norm(sources), std::abs(sum(space_.frame().continuous(sources))));
  if (flux > 0)
    excess = std::max(excess, std::min(lost / (tolerance_ * flux), size / round_off));
  return {std::isfinite(size + flow) ? excess : infinity, round_off};
}

StepSolve FlowStep::iterate(Vector &x, Vector &residual, double force) {
  last_ = solver_.describe();
  last_.history = {problem_.scales.norm(residual)};
  StepSolve result;
  for (double last_size = infinity;;) {
    const auto [excess, round_off] = judge(x, residual, force);
    const double size = problem_.scales.norm(residual);
    const bool has_stalled = !(size < 0.9 * last_size);
    last_.true_residual = size > 0 ? size / std::max(force, last_.history[0]) : 0;
    result.noise = std::max(size, round_off) / std::sqrt(equations_.inertia);
    if (excess == infinity)
      result.failure = "the solution is no longer finite";
    else if (excess > 1 && !(has_stalled && size <= wide_margin * round_off) &&
             (has_stalled || last_.iterations() >= solver_.maximum_iterations()))
      result.failure =
          format("the linear solver left %.1e times the allowed residual after %d iterations",
                 excess, last_.iterations());
    if (excess <= 1 || has_stalled || !result.failure.empty())
      break;
    LinearGoal goal{std::clamp(0.9 / excess, deepest_pass, 0.5)};
    goal.iterations_spent = last_.iterations();
    const Vector earlier(last_.history.begin(), last_.history.end() - 1);
    last_ = solver_.solve(equations_, std::move(residual), x, goal);
    last_.history.insert(last_.history.begin(), earlier.begin(), earlier.end());
    residual = problem_.residual(equations_, x);
    last_size = size;
  }
  last_.stages = {last_.iterations()};
  last_.inf_sup.clear();
  last_.converged = result.failure.empty();
  return result;
}

StepSolve FlowStep::solve(Vector &x, ConstValues before) {
  if (force_age_++ % force_lifetime == 0) {
    Vector unmoved(space_.size());
    assign(unmoved, space_.velocity_of(before));
    problem_.data.boundary_values.impose(unmoved);
    force_ = problem_.scales.norm(problem_.residual(equations_, unmoved));
  }
  problem_.data.boundary_values.impose(x);
  space_.frame().remove_null_vectors(space_.pressure(x));
  const Vector start = x;
  Vector residual = problem_.residual(equations_, x);
  Vector right_hand_side = weighted(residual, problem_.scales.weights());
  const double force = std::max(force_, norm(right_hand_side));
  if (Vector better = recycled_.guess(right_hand_side); mpi::any(!better.empty())) {
    add(better, 1, x);
    if (Vector rest = problem_.residual(equations_, better);
        problem_.scales.norm(rest) < norm(right_hand_side)) {
      x = std::move(better);
      residual = std::move(rest);
    }
  }
  StepSolve result = iterate(x, residual, force);
  if (result.failure.empty()) {
    Vector correction = x;
    add(correction, -1, start);
    add(right_hand_side, -1, weighted(std::move(residual), problem_.scales.weights()));
    recycled_.remember(std::move(right_hand_side), std::move(correction));
  }
  return result;
}

StepSolve FlowStep::project(Vector &x) {
  // A step so short that the viscosity does nothing in it, nor any force.
  constexpr double shortness = 1e12;
  equations_ = {problem_.model.at_rest().viscosity};
  equations_.inertia =
      shortness * equations_.viscosity / std::pow(cell_stretch(space_.mesh()).mean_thickness, 2);
  Linearisation mass{0};
  mass.inertia = equations_.inertia;
  problem_.data.step_load.assign(space_.velocity_size(), 0);
  add_difference(mass, Linearisation{0}, x);

  fit_scales();
  problem_.data.boundary_values.impose(x);
  set_zero(space_.pressure(x));
  if (max_norm(x) == 0)
    return {};
  Vector residual = problem_.residual(equations_, x);
  StepSolve result = iterate(x, residual, state_norm(x));
  set_zero(space_.pressure(x));
  return result;
}

FlowReport FlowStep::report() const {
  FlowReport report;
  report.converged = true;
  report.linear = last_.history.empty() ? solver_.describe() : last_;
  report.total_iterations = solver_.total_iterations();
  report.warnings = solver_.warnings();
  report.advice = solver_.broken_preconditioner();
  return report;
}

} // namespace ethos
