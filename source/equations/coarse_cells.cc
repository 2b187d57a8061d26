#include <ethos/base/mpi.h>
#include <ethos/equations/coarse_cells.h>
#include <ethos/equations/coarseness.h>
#include <ethos/equations/known_values.h>

namespace ethos {

namespace {
/// By the fastest node, the whole diagonal and the least viscosity.
bool may_be_coarse(const Space &space, const Linearisation &equations, ConstValues squared_speeds,
                   int cell, int n_points, double least) {
  constexpr double overshoot = 1.1; // of the speed between the nodes
  double speed = 0;
  for (const int node : space.velocity().nodes(cell))
    speed = std::max(speed, squared_speeds[node]);
  double ratio = infinity;
  for (int q = 0; q < (equations.viscosity_ratio().is_uniform() ? 1 : n_points); ++q)
    ratio = std::min(ratio, equations.viscosity_ratio().at(cell, q));
  const Point sides = space.mesh().bounding_box(cell).extent();
  const double bound = 2 * space.degree() * equations.viscosity * ratio * least / overshoot;
  return speed * inner(sides, sides) > bound * bound;
}

template <int dim>
double peclet_at(const Linearisation &equations, const CellMap &map, const FieldValues &shapes,
                 int q) {
  Known<double, dim> known{};
  known.viscosity = equations.viscosity * equations.viscosity_ratio().at(map.cell(), q);
  known.wind = to_vec<dim>(shapes.vector(*equations.wind, q));
  set_geometry(known, map, q, shapes.field().element());
  return std::sqrt(squared_peclet({}, known));
}
} // namespace

void for_each_coarse_point(const Space &space, const Linearisation &equations, double least,
                           const std::function<bool(const FieldValues &, int, double)> &visit) {
  CellMap map(space.mesh(), space.quadrature());
  const FieldValues shapes(space.velocity(), map);
  Vector squared_speeds(space.velocity().n_local());
  const std::size_t components = space.components();
  const int dim = space.dim();
  for (std::size_t node = 0; node < squared_speeds.size(); ++node) {
    const Point wind = load_point(&(*equations.wind)[node * components], dim);
    squared_speeds[node] = inner(wind, wind);
  }
  for (int cell = 0; cell < space.mesh().n_cells(); ++cell) {
    if (!may_be_coarse(space, equations, squared_speeds, cell, map.size(), least))
      continue;
    map.reinit(cell);
    for (int q = 0; q < map.size(); ++q)
      if (const double peclet =
              (space.dim() == 2 ? peclet_at<2> : peclet_at<3>)(equations, map, shapes, q);
          peclet > least && !visit(shapes, q, peclet))
        return;
  }
}

void drop_idle_stabilisation(const Space &space, Linearisation &equations) {
  if (!equations.wind || !equations.stabilisation.is_automatic)
    return;
  bool is_needed = false;
  for_each_coarse_point(space, equations, most_peclet, [&](const FieldValues &, int, double) {
    is_needed = true;
    return false;
  });
  equations.stabilisation.streamline = equations.stabilisation.grad_div = mpi::any(is_needed);
}

} // namespace ethos
