#include <ethos/base/mpi.h>
#include <ethos/flow/verdict.h>
#include <ethos/stepping/invariants.h>

#include <algorithm>
#include <cmath>

namespace ethos {

namespace {
bool is_unforced(const Settings &settings) {
  return !settings.flow.body_force &&
         std::none_of(
             settings.boundaries.begin(), settings.boundaries.end(),
             [](const BoundarySettings &boundary) { return static_cast<bool>(boundary.value); });
}

bool cells_keep_momentum(const Problem &problem) {
  const FlowSettings &flow = problem.settings.flow;
  const bool is_carried_whole = flow.equations == Equations::navier_stokes &&
                                flow.is_conservative && problem.space.frame().enriched;
  return (flow.equations == Equations::stokes || is_carried_whole) && !flow.drag &&
         length(flow.rotation) == 0 && !flow.has_added_terms;
}
} // namespace

Invariants::Invariants(const Problem &problem)
    : problem_(problem),
      keeps_energy_(problem.settings.flow.is_conservative && problem.space.frame().enclosed &&
                    !problem.settings.flow.has_added_terms && is_unforced(problem.settings)) {
  const Space &space = problem.space;
  if (!space.frame().enclosed || !cells_keep_momentum(problem))
    return;
  for (int c = 0; c < (space.coordinates().is_axisymmetric ? 1 : space.dim()); ++c) {
    Vector motion(space.velocity_size());
    for (std::size_t i = c; i < motion.size(); i += space.components())
      motion[i] = 1;
    Vector held = motion;
    space.constraints().clear(held);
    add(held, -1, motion);
    if (max_norm(held) <= wide_margin * rounding)
      free_directions_.push_back(c);
  }
  if (!free_directions_.empty())
    volumes_ = momentum(Vector(space.velocity_size(), 1));
}

Vector Invariants::momentum(ConstValues velocity) const {
  Vector result(problem_.space.velocity_size());
  problem_.flow.kernels().apply_mass(velocity, result);
  return result;
}

void Invariants::cap_energy(Vector &x, ConstValues straight, ConstValues before) const {
  const std::size_t n = problem_.space.velocity_size();
  Vector both(n);
  Vector change(n);
  for (std::size_t i = 0; i < n; ++i) {
    both[i] = x[i] + before[i];
    change[i] = x[i] - before[i] + wide_margin * rounding / 4 * both[i];
  }
  const double gain = dot(momentum(both), change);
  if (!(gain > 0))
    return;
  Vector bend(x.begin(), x.begin() + static_cast<std::ptrdiff_t>(n));
  add(bend, -1, straight);
  const Vector pushed = momentum(bend);
  const double slope = dot(pushed, x);
  const double square = dot(pushed, bend);
  if (const double room = slope * slope - gain * square; room > 0)
    add(problem_.space.velocity(x),
        std::clamp(-gain / (slope + std::copysign(std::sqrt(room), slope)), -1., 1.), bend);
}

void Invariants::restore_momentum(Vector &x, const Linearisation &equations) const {
  if (free_directions_.empty())
    return;
  const std::size_t components = problem_.space.components();
  const Vector &past = *equations.past;
  const Vector &load = problem_.data.loads.total;
  Vector totals(2 * components); // what each component lacks, and then the volume
  for (std::size_t i = 0; i < volumes_.size(); i += components)
    for (const int c : free_directions_) {
      totals[c] += volumes_[i + c] * (past[i + c] - x[i + c]) +
                   (load.empty() ? 0 : load[i + c] / equations.inertia);
      totals[components + c] += volumes_[i + c];
    }
  mpi::sum_each(totals);
  for (const int c : free_directions_) {
    const double shift = totals[c] / totals[components + c];
    for (std::size_t i = c; i < volumes_.size(); i += components)
      x[i] += shift;
  }
}

} // namespace ethos
