#include <ethos/base/mpi.h>
#include <ethos/postprocess/boundary_integrals.h>
#include <ethos/space/solution_values.h>

namespace ethos {

Point wall_shear(const Tensor &velocity_gradient, const Point &normal, double viscosity) {
  const Point traction =
      viscosity * (velocity_gradient * normal + transposed_times(velocity_gradient, normal));
  return inner(traction, normal) * normal - traction;
}

namespace {
void operator+=(BoundaryIntegrals &total, const BoundaryIntegrals &part) {
  total.area += part.area;
  total.flux += part.flux;
  total.gross_flux += part.gross_flux;
  total.speed += part.speed;
  total.shear += part.shear;
  total.force += part.force;
}

/// At each node the momentum residual is the traction tested with that node's function, more
/// accurately than a surface integral gives it. Each boundary takes its own surface integral, and
/// the walls share only what is left, by area. So none takes its neighbour's share.
void add_remainders(const Problem &problem, const FlowSolution &solution, Vector surface_part,
                    std::vector<BoundaryIntegrals> &integrals) {
  const Space &space = problem.space;
  const Mesh &mesh = space.mesh();
  const Field &velocity = space.velocity();
  const int dim = space.dim();
  Vector remainder = problem.flow.cell_terms(solution.coefficients)(solution.x);
  remainder.resize(space.velocity_size());
  if (!problem.data.body_load.empty())
    add(remainder, -1, problem.data.body_load);
  if (const Vector load = problem.flow.streamline_load(solution.coefficients); !load.empty())
    add(remainder, -1, load);
  const auto &system = problem.flow.system();
  if (system)
    add(remainder, -1, system->added().cell_load);
  add(remainder, -1, velocity.reduce(std::move(surface_part), dim));
  remainder = velocity.expand(remainder, dim);

  const auto for_each_wall_node = [&](const auto &visit) {
    for (std::size_t f = 0; f < integrals.size(); ++f)
      if (const BoundaryFace &face = mesh.boundary_faces()[f];
          is_wall(mesh.boundary(face).type()) ||
          (is_natural(mesh.boundary(face).type()) &&
           solution.coefficients.form().stabilisation.backflow) ||
          (system && system->added().boundaries.count(face.boundary) > 0))
        for (const int i : velocity.element().face_nodes(face.face))
          velocity.for_each_master(velocity.nodes(face.cell)[i],
                                   [&](int node, double) { visit(f, node, integrals[f].area); });
  };
  Vector node_areas(velocity.n_local());
  for_each_wall_node([&](std::size_t, int node, double area) { node_areas[node] += area; });
  node_areas = velocity.expand(velocity.reduce(std::move(node_areas)));
  for_each_wall_node([&](std::size_t f, int node, double area) {
    integrals[f].force +=
        -area / node_areas[node] * load_point(&remainder[std::size_t(node) * dim], dim);
  });
}
} // namespace

std::vector<BoundaryIntegrals> boundary_integrals(const Problem &problem,
                                                  const FlowSolution &solution) {
  const Space &space = problem.space;
  const LocalSolution local(space, solution.x);
  const Mesh &mesh = space.mesh();
  const double viscosity = problem.settings.flow.viscosity;
  std::vector<BoundaryIntegrals> on_faces;
  Vector surface_part(local.velocity.size());
  const auto faces = solution_on_faces(space, local, 2 * space.velocity().element().degree() + 1);
  for (const BoundaryFace &face : mesh.boundary_faces()) {
    SolutionValues &values = *faces[face.face];
    const CellMap &map = values.reinit(face.cell);
    const BoundarySettings &condition = mesh.boundary(face).condition;
    BoundaryIntegrals &total = on_faces.emplace_back();
    total.area = map.total_weight();
    for (int q = 0; q < map.size(); ++q) {
      const Point &n = map.normal(q);
      const Point u = map.weight(q) * values.velocity(q);
      const Tensor gradient = values.velocity_gradient(q);
      total.flux += inner(u, n);
      total.gross_flux += std::abs(inner(u, n));
      total.speed += length(u);
      total.shear += map.weight(q) * length(wall_shear(gradient, n, viscosity));

      Point traction =
          is_natural(condition.type)
              ? problem.data.known_pressure.remaining_traction(condition, map.point(q), n)
              : problem.model.balance(solution.coefficients, values, q).stress * n;
      if (condition.type == BoundaryType::slip)
        traction = inner(traction, n) * n;
      total.force += map.weight(q) * (problem.data.known_pressure(map.point(q)) * n - traction);
      if (condition.type != BoundaryType::periodic) // in the residual, opposite sides cancel
        values.velocity_shapes().add_tested(surface_part, q, map.weight(q) * traction);
    }
  }
  add_remainders(problem, solution, std::move(surface_part), on_faces);

  std::vector<BoundaryIntegrals> integrals(mesh.boundaries().size() + 1);
  for (std::size_t f = 0; f < on_faces.size(); ++f) {
    integrals[mesh.boundary_faces()[f].boundary] += on_faces[f];
    for (const int sharer : mesh.boundary_faces()[f].sharers)
      integrals[sharer] += on_faces[f];
    integrals.back() += on_faces[f];
  }
  static_assert(sizeof(BoundaryIntegrals) == 8 * sizeof(double));
  mpi::sum_each({reinterpret_cast<double *>(integrals.data()), 8 * integrals.size()});
  return integrals;
}

} // namespace ethos
