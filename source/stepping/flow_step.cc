#include <ethos/assembled/mass.h>
#include <ethos/base/mpi.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/base/text.h>
#include <ethos/base/vector_kernels.h>
#include <ethos/nonlinear/newton.h>
#include <ethos/stepping/flow_step.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace ethos {

namespace {
/// Of the flow's own norm. A uniform flow has no force to measure against.
constexpr double least_force = 1e-4;
/// In steps. The size of the forces costs a product, and is needed only roughly.
constexpr int force_lifetime = 10;
/// Of the force that the error in time leaves in the equations, what the solver may leave.
constexpr double solver_share = 0.1;
/// Of the flow's norm, the most that it may leave. Long steps err by percents, and yet their
/// results should not change with the ranks or the solver.
constexpr double roughest_tolerance = 2e-5;
/// Of the flux through a typical section, what may be lost under any tolerance.
constexpr double mass_tolerance = 1e-8;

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
    volume_roots_.insert(volume_roots_.end(), space_.components(), std::sqrt(volume));
}

void FlowStep::resolve(double change) {
  constexpr double sharpest = 1e-11;
  sharpening_ =
      change < 1 ? std::min(1., std::max(change / wide_margin, sharpest) / tolerance_) : 1;
}

double FlowStep::velocity_norm(ConstValues x) const {
  return std::sqrt(
      mpi::sum(local_weighted_square(volume_roots_.data(), x.data(), volume_roots_.size())));
}

void FlowStep::add_difference(const Linearisation &with, const Linearisation &without,
                              ConstValues x) {
  Vector velocity(space_.size());
  assign(velocity, space_.velocity_of(x));
  problem_.data.step_load.resize(space_.velocity_size());
  Vector image(space_.size());
  problem_.flow.kernels().apply(with, velocity, image);
  add(problem_.data.step_load, 1, image);
  problem_.flow.kernels().apply(without, velocity, image);
  add(problem_.data.step_load, -1, image);
}

void FlowStep::set_inertia(double inertia, ConstValues past) {
  equations_.inertia = inertia;
  equations_.past = std::make_shared<Vector>(
      space_.velocity().expand(space_.velocity_of(past), space_.components()));
  fit_scales();
}

void FlowStep::prepare(double inertia, ConstValues past, ConstValues expected) {
  equations_ = problem_.about(expected);
  problem_.data.step_load.clear();
  if (!problem_.settings.flow.is_newtonian())
    add_viscosity_derivative(expected);
  if (uses_flow(problem_.settings.flow.drag)) {
    add_drag_derivative(expected);
    past_.assign(past.begin(), past.end());
  }
  set_inertia(inertia, past);
}

/// An extrapolated viscosity is unstable in a fluid that thickens, and at order 3 in one that thins
/// strongly. Any share of its derivative keeps the order.
void FlowStep::add_viscosity_derivative(ConstValues expected) {
  if (!equations_.thickens && problem_.settings.time.order < 3)
    return;
  Linearisation newton = equations_;
  problem_.model.shear(newton,
                       std::make_shared<Vector>(space_.velocity().expand(
                           space_.velocity_of(expected), space_.components())),
                       true);
  if (!newton.thickens) {
    // The whole of it overshoots where the shear is small.
    PointValues &slopes = newton.coefficients[coefficient::viscosity_slope];
    slopes = slopes.times(0.5);
  }
  add_difference(newton, equations_, expected);
  const OpenFaces &faces = problem_.flow.open_faces();
  faces.matrix(newton).add_to(problem_.data.step_load.data(), 1, expected.data());
  faces.matrix(equations_).add_to(problem_.data.step_load.data(), -1, expected.data());
  equations_ = newton;
}

/// An extrapolated drag is unstable in a step that is longer than the time in which it acts.
void FlowStep::add_drag_derivative(ConstValues expected) {
  Linearisation newton = equations_;
  problem_.model.drag(
      newton, space_.velocity().expand(space_.velocity_of(expected), space_.components()), true);
  add_difference(newton, equations_, expected);
  equations_ = newton;
}

bool FlowStep::follow_drag(ConstValues x) {
  // The derivative leaves an error of about its square.
  constexpr double most_change = 0.03;
  if (!uses_flow(problem_.settings.flow.drag))
    return false;
  Linearisation now = equations_;
  problem_.model.drag(now, space_.velocity().expand(space_.velocity_of(x), space_.components()),
                      false);
  bool is_far = false;
  for (int cell = 0; cell < space_.mesh().n_cells(); ++cell)
    is_far |= std::abs(equations_.reaction(cell) / now.reaction(cell) - 1) > most_change;
  if (!mpi::any(is_far))
    return false;
  prepare(equations_.inertia, std::exchange(past_, {}), x);
  return true;
}

void FlowStep::fit_scales() {
  if (equations_.medium().is_near(scaled_medium_))
    return;
  scaled_medium_ = equations_.medium();
  problem_.scales = ResidualScales(space_, equations_);
  state_weights_ = reciprocals(problem_.scales.weights());
  inertial_weights_ = weighted(weighted(volume_roots_, volume_roots_), problem_.scales.weights());
  unit_force_ = norm(inertial_weights_);
  recycled_ = {};
  force_age_ = 0;
}

double FlowStep::state_norm(ConstValues x) const {
  return std::sqrt(mpi::sum(local_weighted_square(state_weights_.data(), x.data(), x.size())));
}

double FlowStep::typical_flux(double velocity_norm) const {
  return velocity_norm * std::sqrt(volume_) / space_.mesh().bounding_box().diameter();
}

double FlowStep::inertial_force(ConstValues change) const {
  const std::size_t size = std::min(change.size(), inertial_weights_.size());
  return equations_.inertia *
         std::sqrt(mpi::sum(local_weighted_square(inertial_weights_.data(), change.data(), size)));
}

FlowStep::Allowance FlowStep::allowance(ConstValues x, double force) const {
  const double flow = state_norm(space_.velocity_of(x));
  const double pressure = std::sqrt(
      mpi::sum(local_weighted_square(space_.pressure_of(state_weights_).data(),
                                     space_.pressure_of(x).data(), space_.frame().size())));
  const double round_off =
      unit_force_ * problem_.data.loads.force_round_off + rounding * std::hypot(flow, pressure);
  // The flow's norm alone would let a very short step have any pressure.
  const double scale =
      flow > 0 ? std::clamp(change_bound * force, least_force * flow, flow) : force;
  return {std::isfinite(flow) ? sharpening_ * tolerance_ * scale : NAN, round_off,
          tolerance_ * typical_flux(velocity_norm(x)), roughest_tolerance * flow};
}

Verdict FlowStep::test(ConstValues residual, const Allowance &allowed) const {
  const double size = norm(residual);
  Verdict verdict;
  verdict.size = size;
  verdict.round_off = allowed.round_off;
  verdict.require(size, allowed.size, allowed.round_off, "that of the flow is above the tolerance");
  if (size == 0 || verdict.excess == infinity || allowed.flux == 0)
    return verdict;
  const ConstValues masses = space_.pressure_of(residual);
  const Vector sources =
      weighted({masses.begin(), masses.end()}, space_.pressure_of(state_weights_));
  const double lost = std::max(cell_margin * max_norm(sources),
                               std::abs(sum(space_.frame().continuous(ConstValues(sources)))));
  verdict.require(lost, allowed.flux, lost * allowed.round_off / size,
                  "that of the mass is above the tolerance");
  return verdict;
}

/// The scalars are known only to the tolerance, and so is the force that they exert.
double FlowStep::velocity_noise(double size, const Allowance &allowed) const {
  const double damping =
      equations_.inertia +
      equations_.viscosity / std::pow(space_.mesh().bounding_box().diameter(), 2);
  return std::max(size, allowed.round_off) / std::sqrt(equations_.inertia) +
         tolerance_ * problem_.data.loads.buoyancy * std::sqrt(volume_) / damping;
}

Vector FlowStep::residual_of(ConstValues x) const {
  return weighted(problem_.residual(equations_, x), problem_.scales.weights());
}

/// The error in time leaves a force in the equations, and the solver may leave a share of that.
Verdict FlowStep::test_and_mend(Iterate &iterate, double force, double error_share) {
  iterate.x.resize(iterate.start.size());
  std::transform(iterate.start.begin(), iterate.start.end(), iterate.correction.begin(),
                 iterate.x.begin(), std::plus<>());
  const Allowance &allowed = iterate.allowed = allowance(iterate.x, force);
  Verdict verdict;
  verdict.size = norm(iterate.residual);
  verdict.round_off = allowed.round_off;
  if (iterate.origin == Iterate::missing || (iterate.origin == Iterate::by_recurrence &&
                                             verdict.size < wide_margin * allowed.round_off)) {
    verdict.size = norm(iterate.residual = residual_of(iterate.x));
    iterate.origin = Iterate::computed;
  }
  const double limit =
      allowed.limit(solver_share * error_share * inertial_force(iterate.correction));
  verdict.require(verdict.size, limit, allowed.round_off, "");
  iterate.mending.clear();
  if (!(verdict.lenient_excess <= 1))
    return verdict;

  if (!mender_)
    mender_.emplace(problem_.flow, problem_.scales.weights(),
                    solver_.describe().plan.pressure_in_double);
  iterate.mending = mender_->change(
      iterate.x, allowed.flux * std::min(1., mass_tolerance / tolerance_) +
                     typical_flux(allowed.round_off / std::sqrt(equations_.inertia)));
  // A smooth loss of mass leaves little residual, and shows in what it takes to mend it.
  const double excess = verdict.excess;
  verdict.require(inertial_force(iterate.mending), limit, allowed.round_off, "");
  mending_excess_ = std::clamp(ratio(verdict.excess, excess), 1., 10.);
  return verdict;
}

bool FlowStep::correct(Iterate &iterate, double excess) {
  if (last_.iterations() >= solver_.settings().maximum_iterations)
    return false;
  if (iterate.origin != Iterate::computed)
    iterate.residual = residual_of(iterate.x);
  LinearGoal goal{std::clamp(0.9 / (excess * mending_excess_), deepest_pass, 0.6)};
  goal.iterations_spent = last_.iterations();
  goal.rest = &iterate.residual;
  const Vector plain = weighted(std::exchange(iterate.residual, {}), state_weights_);
  last_.append(solver_.solve(equations_, plain, iterate.correction, goal), false);
  iterate.origin = mpi::any(!iterate.residual.empty()) ? Iterate::by_recurrence : Iterate::missing;
  return true;
}

StepSolve FlowStep::iterate(Iterate &iterate, double force, double error_share) {
  last_ = solver_.describe();
  last_.history = {norm(iterate.residual)};
  last_.stages = {0};
  const Allowance &allowed = iterate.allowed;
  // Until the first pass, the last step tells this one's error in time better than the guess does.
  const double expected = solver_share * error_share * surprise_;
  const Verdict verdict = solve_until_passed(
      [&] { return test_and_mend(iterate, force, error_share); },
      [&](double excess) {
        return correct(iterate,
                       last_.iterations() > 0
                           ? excess
                           : last_.history[0] / (allowed.limit(expected) + allowed.round_off));
      });
  surprise_ = inertial_force(iterate.correction);
  iterate.start.swap(iterate.x);
  add(Values(iterate.start).part(0, iterate.mending.size()), 1, iterate.mending);

  const double size = verdict.size;
  last_.true_residual = size > 0 ? size / std::max(force, last_.history[0]) : 0;
  last_.converged = verdict.passes();
  StepSolve result{"", velocity_noise(std::min(size, allowed.size), allowed)};
  if (verdict.excess == infinity)
    result.failure = "the solution is no longer finite";
  else if (!verdict.passes())
    result.failure =
        format("the linear solver left %.1e times the allowed residual after %d iterations",
               verdict.excess, last_.iterations());

  return result;
}

void FlowStep::constrain(Vector &x) const {
  problem_.data.boundary_values.impose(x);
  space_.frame().remove_null_vectors(space_.pressure(x));
}

void FlowStep::measure_force(ConstValues before) {
  if (force_age_++ % force_lifetime == 0) {
    Vector unmoved(space_.size());
    assign(unmoved, space_.velocity_of(before));
    problem_.data.boundary_values.impose(unmoved);
    force_ = problem_.scales.norm(problem_.residual(equations_, unmoved));
  }
}

StepSolve FlowStep::solve_with_scalars(Transport &transport, Vector &x, ConstValues before) {
  measure_force(before);
  constrain(x);
  const System system(transport, transport.active(), true, &equations_);
  for (int s = 0; s < system.n_scalars(); ++s)
    system.scalar(s).scheme->impose(system.scalar(s).unknowns());
  StepSolve result;
  double force = force_;
  SystemSolver solver(system, tolerance_, &solver_, [&](ConstValues state, ConstValues residual) {
    const Vector rest = weighted({residual.begin(), residual.end()}, problem_.scales.weights());
    const Allowance allowed = allowance(state, force = std::max(force, norm(rest)));
    result.noise = velocity_noise(norm(rest), allowed);
    return test(rest, allowed);
  });
  NewtonOptions options{problem_.settings.nonlinear.maximum_steps};
  options.is_silent = true;

  Newton newton(solver, system.state(x), options, transport.progress());
  converge_from_near(newton, true, equations_.inertia);
  system.store(newton.state());
  assign(x, newton.state().flow());
  last_ = newton.all_solves();
  last_.converged = true; // Newton's loop says what has failed

  result.failure = newton.is_solved() ? "" : newton.failure("the flow and its scalars");
  return result;
}

StepSolve FlowStep::solve(Vector &x, ConstValues before, double error_share) {
  // Without cells that balance, nothing shows a smooth loss of mass.
  error_share *= problem_.settings.linear.has_tolerance ? 0 : space_.frame().enriched ? 1 : 0.15;
  measure_force(before);
  constrain(x);
  Vector first = residual_of(x);
  const double size = norm(first);
  Iterate guess{x, Vector(x.size()), {}};
  if (!recycled_.is_empty()) {
    recycled_.add_guess(first, guess.correction);
    // The residual does not see these parts, so their round-off would grow from guess to guess.
    space_.constraints().clear(guess.correction);
    space_.frame().remove_null_vectors(space_.pressure(guess.correction));
    // Where an error in time is allowed, it is far above the round-off of single precision.
    guess.residual = (error_share > 0 ? solver_.rough_matrix(equations_)
                                      : problem_.flow.matrix(equations_))(guess.correction);
    const Vector &weights = problem_.scales.weights();
    for (std::size_t i = 0; i < first.size(); ++i)
      guess.residual[i] = first[i] - weights[i] * guess.residual[i];
  }
  if (recycled_.is_empty() || !(norm(guess.residual) < size)) {
    set_zero(guess.correction);
    guess.residual = first;
  }
  surprise_ = surprise_ > 0 ? std::min(surprise_, size) : size / 3;
  StepSolve result = iterate(guess, std::max(force_, size), error_share);
  if (result.failure.empty()) {
    add(first, -1, guess.residual);
    remember(guess.correction, std::move(first));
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
  problem_.data.step_load.clear();
  set_inertia(shortness * equations_.viscosity / std::pow(mean_thickness(), 2), x);
  problem_.data.boundary_values.impose(x);
  set_zero(space_.pressure(x));
  if (max_norm(x) == 0)
    return {};
  Iterate first{x, Vector(x.size()), residual_of(x)};
  StepSolve result = iterate(first, state_norm(x), 0);
  surprise_ = 0;
  mender_.reset(); // the steps weigh the velocities otherwise
  set_zero(space_.pressure(x));
  return result;
}

FlowReport FlowStep::report() const {
  FlowReport report;
  report.converged = true;
  report.linear = last_.history.empty() ? solver_.describe() : last_;
  report.total_iterations = solver_.total_iterations();
  report.warnings = solver_.warnings();
  // A solver fails on a flow that has blown up, and is not to blame for that.
  if (!last_.history.empty() && !last_.converged &&
      (std::isfinite(last_.history.back()) || !solver_.broken_preconditioner().empty()))
    report.advice = solver_.advice(last_);
  return report;
}

} // namespace ethos
