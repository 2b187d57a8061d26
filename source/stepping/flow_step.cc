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

Vector weighted(Vector residual, ConstValues weights) {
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
  problem_.flow.kernels().apply(without, velocity, image);
  add(problem_.data.step_load, -1, image);
}

void FlowStep::add_inertia(ConstValues past) {
  if (equations_.form().stabilisation.streamline) { // it tests the acceleration too
    Linearisation steady = equations_;
    steady.inertia = 0;
    add_difference(equations_, steady, past);
    return;
  }
  Vector momentum(space_.velocity_size());
  problem_.flow.kernels().apply_mass(past, momentum);
  add(problem_.data.step_load, equations_.inertia, momentum);
}

void FlowStep::prepare(double inertia, ConstValues past, ConstValues expected) {
  equations_ = problem_.about(expected, problem_.model.at_rest().viscosity);
  problem_.data.step_load.assign(space_.velocity_size(), 0);
  if (!problem_.settings.flow.is_newtonian())
    add_viscosity_derivative(expected);
  equations_.inertia = inertia;
  add_inertia(past);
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

FlowStep::Allowance FlowStep::allowance(ConstValues x, double force) const {
  const double flow = state_norm(space_.velocity_of(x));
  const ConstValues pressure = space_.pressure_of(x);
  const double round_off =
      noise * std::sqrt(flow * flow +
                        mpi::sum(local_weighted_square(space_.pressure_of(state_weights_).data(),
                                                       pressure.data(), pressure.size())));
  // The flow's norm alone would let a very short step have any pressure.
  const double scale = flow > 0 ? std::clamp(force_bound * force, least_force * flow, flow) : force;
  const double flux = velocity_norm(x) * std::sqrt(volume_) /
                      space_.mesh().bounding_box().diameter(); // through a typical section
  return {std::isfinite(flow) ? std::max(tolerance_ * scale, round_off) : NAN, round_off,
          tolerance_ * flux};
}

double FlowStep::excess(ConstValues residual, double size, const Allowance &allowed) const {
  if (size == 0)
    return 0;
  if (!std::isfinite(size + allowed.size))
    return infinity;
  const ConstValues masses = space_.pressure_of(residual);
  const Vector sources =
      weighted({masses.begin(), masses.end()}, space_.pressure_of(state_weights_));
  const double lost = std::max(cell_margin * max_norm(sources),
                               std::abs(sum(space_.frame().continuous(ConstValues(sources)))));
  return std::max(size / allowed.size,
                  allowed.flux > 0 ? std::min(lost / allowed.flux, size / allowed.round_off) : 0);
}

Vector FlowStep::residual_of(ConstValues x) const {
  return weighted(problem_.residual(equations_, x), problem_.scales.weights());
}

StepSolve FlowStep::iterate(Vector &x, Vector &residual, double force) {
  last_ = solver_.describe();
  last_.history = {norm(residual)};
  StepSolve result;
  for (double last_size = infinity;;) {
    const Allowance allowed = allowance(x, force);
    const double round_off = allowed.round_off;
    const double size = norm(residual);
    const double excess = this->excess(residual, size, allowed);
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
    // Far above round-off the recurrence of GMRES has the true residual, which saves a product.
    bool is_known = false;
    goal.suffices = [&](const Vector &rest) {
      const double left = norm(rest);
      is_known = left > wide_margin * round_off && left > deepest_pass * size &&
                 this->excess(rest, left, allowed) <= 1;
      if (is_known)
        residual = rest;
      return is_known;
    };
    const Vector earlier(last_.history.begin(), last_.history.end() - 1);
    last_ =
        solver_.solve(equations_, weighted(std::exchange(residual, {}), state_weights_), x, goal);
    last_.history.insert(last_.history.begin(), earlier.begin(), earlier.end());
    if (!is_known)
      residual = residual_of(x);
    last_size = size;
  }
  last_.stages = {last_.iterations()};
  last_.inf_sup.clear();
  last_.converged = result.failure.empty();
  return result;
}

void FlowStep::constrain(Vector &x) const {
  problem_.data.boundary_values.impose(x);
  space_.frame().remove_null_vectors(space_.pressure(x));
}

StepSolve FlowStep::solve(Vector &x, ConstValues before) {
  if (force_age_++ % force_lifetime == 0) {
    Vector unmoved(space_.size());
    assign(unmoved, space_.velocity_of(before));
    problem_.data.boundary_values.impose(unmoved);
    force_ = problem_.scales.norm(problem_.residual(equations_, unmoved));
  }
  constrain(x);
  Vector start = x;
  Vector first = residual_of(x);
  const double size = norm(first);
  Vector residual;
  if (!recycled_.is_empty()) {
    recycled_.add_guess(first, x);
    // The residual does not see these parts, so their round-off would grow from guess to guess.
    constrain(x);
    residual = residual_of(x);
  }
  if (recycled_.is_empty() || !(norm(residual) < size)) {
    x = start;
    residual = first;
  }
  StepSolve result = iterate(x, residual, std::max(force_, size));
  if (result.failure.empty()) {
    scale_and_add(start.data(), -1, 1, x.data(), x.size());
    add(first, -1, residual);
    remember(start, std::move(first));
  }
  return result;
}

/// The pressure goes apart, since it answers what the last steps left of the divergence, while the
/// velocity follows the flow. That saves a sixth of the iterations.
void FlowStep::remember(const Vector &correction, Vector image) {
  Vector push(space_.size());
  problem_.flow.kernels().apply_gradient(space_.pressure_of(correction), space_.velocity(push));
  space_.constraints().clear(push);
  push = weighted(std::move(push), problem_.scales.weights());
  add(image, -1, push);
  recycled_.remember(push, space_.pressure_of(correction), space_.velocity_size());
  recycled_.remember(image, space_.velocity_of(correction), 0);
}

StepSolve FlowStep::project(Vector &x) {
  // A step so short that the viscosity does nothing in it, nor any force.
  constexpr double shortness = 1e12;
  equations_ = {problem_.model.at_rest().viscosity};
  equations_.inertia =
      shortness * equations_.viscosity / std::pow(cell_stretch(space_.mesh()).mean_thickness, 2);
  problem_.data.step_load.assign(space_.velocity_size(), 0);
  add_inertia(x);
  fit_scales();
  problem_.data.boundary_values.impose(x);
  set_zero(space_.pressure(x));
  if (max_norm(x) == 0)
    return {};
  Vector residual = residual_of(x);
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
