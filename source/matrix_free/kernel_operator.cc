#include <ethos/matrix_free/kernel_operator.h>

namespace ethos {

namespace {
/// Flags the cells that have a node on the boundary.
std::vector<bool> cells_at_boundary(const Field &field) {
  Vector flags(field.n_local());
  for (const BoundaryFace &face : field.mesh().boundary_faces())
    for (const int i : field.element().face_nodes(face.face))
      flags[field.nodes(face.cell)[i]] = 1;
  flags = field.expand(field.reduce_maximum(std::move(flags)));
  std::vector<bool> cells(field.mesh().n_cells());
  for (int cell = 0; cell < count_of(cells); ++cell)
    for (const int node : field.nodes(cell))
      field.for_each_master(
          node, [&](int master, double) { cells[cell] = cells[cell] || flags[master] != 0; });
  return cells;
}
} // namespace

KernelArguments<double> KernelOperator::with_pressure(ConstValues pressure) const {
  KernelArguments<double> arguments;
  arguments.p.owned = pressure.data();
  if (space_.frame().enriched)
    arguments.cell_p.owned = space_.frame().cells(pressure).data();
  return arguments;
}

KernelArguments<double> KernelOperator::whole_system(ConstValues x, Values y) const {
  KernelArguments<double> arguments = with_pressure(space_.pressure_of(x));
  arguments.u.owned = x.data();
  arguments.v.owned = y.data();
  arguments.q.owned = space_.pressure(y).data();
  if (space_.frame().enriched)
    arguments.cell_q.owned = space_.frame().cells(space_.pressure(y)).data();
  set_zero(space_.pressure(y));
  return arguments;
}

void KernelOperator::apply(const Linearisation &equations, ConstValues x, Values y,
                           bool at_boundary) const {
  KernelArguments<double> arguments = whole_system(x, y);
  arguments.equations = equations;
  arguments.wind.owned = equations.wind ? equations.wind->data() : nullptr;
  arguments.state.owned = equations.state ? equations.state->data() : nullptr;
  arguments.past.owned = equations.past ? equations.past->data() : nullptr;
  if (at_boundary && !boundary_loop_)
    boundary_loop_.emplace(space_, 1, false, true, cells_at_boundary(space_.velocity()));
  (at_boundary ? boundary_loop_.value() : loop_).run(arguments);
}

std::array<PointValues, 3> KernelOperator::strong_residual(Linearisation equations,
                                                           ConstValues x) const {
  const int n_points = space_.quadrature().size();
  Vector unused(x.size());
  KernelArguments<double> arguments = whole_system(x, unused);
  std::array<Vector, 3> components;
  for (int c = 0; c < space_.components(); ++c) {
    components[c].resize(std::size_t(n_points) * space_.mesh().n_cells());
    arguments.strong_residuals[c] = components[c].data();
  }
  equations = equations.picard().with_loads();
  equations.past = nullptr;
  arguments.wind.owned = equations.wind->data();
  arguments.equations = std::move(equations);
  loop_.run(arguments);
  std::array<PointValues, 3> residual;
  for (int c = 0; c < space_.components(); ++c)
    residual[c] = {std::move(components[c]), n_points};
  return residual;
}

void KernelOperator::apply_gradient(ConstValues p, Values v) const {
  KernelArguments<double> arguments = with_pressure(p);
  arguments.has_velocity = false;
  arguments.v.owned = v.data();
  loop_.run(arguments);
}

void KernelOperator::apply_mass(ConstValues u, Values v) const {
  KernelArguments<double> arguments;
  arguments.is_mass = true;
  arguments.u.owned = u.data();
  arguments.v.owned = v.data();
  loop_.run(arguments);
}

double KernelOperator::square_integral(ConstValues u) const {
  Vector on_cells(space_.mesh().n_cells());
  KernelArguments<double> arguments;
  arguments.is_mass = true;
  arguments.has_momentum = false;
  arguments.u.owned = u.data();
  arguments.cell_q.owned = on_cells.data();
  loop_.run(arguments);
  return sum(on_cells);
}

void KernelOperator::cell_divergences(ConstValues x, Vector &integrals, Vector *squares) const {
  Vector unused(space_.frame().n_continuous);
  integrals.assign(space_.mesh().n_cells(), 0);
  KernelArguments<double> arguments = with_pressure(space_.pressure_of(x));
  arguments.has_momentum = false;
  arguments.u.owned = x.data();
  arguments.q.owned = unused.data();
  arguments.cell_q.owned = integrals.data();
  if (squares != nullptr) {
    *squares = integrals;
    arguments.divergence_squares.owned = squares->data();
  }
  loop_.run(arguments);
  scale(integrals, -1);
}

} // namespace ethos
