#include <ethos/base/dense.h>
#include <ethos/nonlinear/buoyant_mode.h>

namespace ethos {

namespace {
constexpr int most_arnoldi_steps = 12;
/// Of the gain, for the Ritz pair's residual; the solves are ten times as accurate.
constexpr double mode_tolerance = 0.03;

/// It has no symmetry, and does not depend on the ranks.
State uneven_disturbance(const System &system, const State &state) {
  State result = state.with(Vector(state.values.size()));
  const Box &box = system.problem().space.mesh().bounding_box();
  for (int s = 0; s < system.n_scalars(); ++s) {
    const ScalarScheme &scheme = *system.scalar(s).scheme;
    const double range = range_of(state[system.name(s)]).width();
    const std::vector<Point> places = scheme.unknowns().positions();
    const Vector free = scheme.free_flags();
    const Values c = result[system.name(s)];
    for (std::size_t i = 0; i < c.size(); ++i) {
      const Point x = (1 / box.diameter()) * (places[i] - box.lower);
      for (const double waves : {1., 3., 9., 27.})
        c[i] += range * free[i] * std::cos(waves * (inner(x, {4.1, 0.7, 1.9}) + 0.3)) / waves;
    }
  }
  return result;
}
} // namespace

BuoyantMode most_amplified_mode(SystemSolver &solver, const State &state) {
  const System &system = solver.system();
  const Problem &problem = system.problem();
  const Jacobian jacobian = system.jacobian(state, {true, 1, false});
  solver.prepare(state, jacobian.flow, jacobian.scalars);
  const Border border = system.border(jacobian);
  double largest_gain = 1; // which magnifies the solves' errors
  const auto amplify = [&](State from) {
    const double reduction = std::max(mode_tolerance / (10 * largest_gain), deepest_pass);
    State to = state.with(Vector(state.values.size()));
    Vector force = border.on_velocity.action(from.scalars());
    force.resize(problem.space.size());
    solver.flow_solver()->solve(jacobian.flow, force, to.flow(), {reduction});
    solver.solve_scalars(border.own, border.from_velocity.action(to["velocity"]), to.scalars(),
                         reduction);
    scale(to.flow(), -1);
    return to;
  };

  std::vector<State> basis = {uneven_disturbance(system, state)};
  std::vector<State> images;
  std::vector<Vector> columns; // of the Hessenberg matrix
  for (double length = norm(basis[0].scalars());
       length > 0 && count_of(images) < most_arnoldi_steps;) {
    scale(basis.back().values, 1 / length);
    State next = images.emplace_back(amplify(basis.back()));
    largest_gain = std::max(largest_gain, norm(next.scalars()));
    Vector &column = columns.emplace_back();
    for (State &earlier : basis)
      add(next.values, -column.emplace_back(dot(earlier.scalars(), next.scalars())),
          earlier.values);
    length = column.emplace_back(norm(next.scalars()));
    basis.push_back(std::move(next));

    const int n = count_of(images);
    Vector hessenberg(std::size_t(n) * n);
    for (int j = 0; j < n; ++j)
      for (int i = 0; i < std::min(j + 2, n); ++i)
        hessenberg[i * n + j] = columns[j][i];
    Vector shares;
    double gain = 0;
    for (const Eigenpair &pair : eigenpairs(hessenberg, n))
      if (pair.value.imag() == 0 && pair.value.real() > gain) {
        gain = pair.value.real();
        shares = real_part(pair.vector);
      }
    if (gain > 1 &&
        length * std::abs(shares.back()) <
            (n < most_arnoldi_steps ? mode_tolerance : 10 * mode_tolerance) * (gain - 1)) {
      BuoyantMode mode{gain, state.with(Vector(state.values.size()))};
      for (int j = 0; j < n; ++j)
        add(mode.shape.values, std::copysign(1., shares[0]) * shares[j], images[j].values);
      return mode;
    }
    if (n > 2 && max_norm(hessenberg) < 0.5)
      break; // buoyancy hardly matters
  }
  return {};
}

} // namespace ethos
