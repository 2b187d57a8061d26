#include <ethos/base/mpi.h>
#include <ethos/equations/open_boundary_terms.h>
#include <ethos/postprocess/boundary_integrals.h>
#include <ethos/space/solution_values.h>

namespace ethos {

Point wall_shear(const Problem &problem, const Linearisation &equations,
                 const SolutionValues &values, int q) {
  const Tensor gradient = values.velocity_gradient(q);
  const Point &normal = values.map().normal(q);
  const Point traction = problem.settings.flow.density *
                         problem.model.viscosity(equations, values, q) *
                         (gradient * normal + transposed_times(gradient, normal));
  return inner(traction, normal) * normal - traction;
}

namespace {
void operator+=(BoundaryIntegrals &total, const BoundaryIntegrals &part) {
  total.area += part.area;
  total.flux += part.flux;
  total.gross_flux += part.gross_flux;
  total.speed += part.speed;
  total.shear += part.shear;
  total.pressure += part.pressure;
  total.torque += part.torque;
  total.force += part.force;
}

Point torque_of(const Problem &problem, const Point &place, const Point &force) {
  const Coordinates &coordinates = problem.space.coordinates();
  const Point &centre = problem.settings.output.moment_centre;
  return coordinates.is_axisymmetric ? coordinates.resultant(cross(place, force)) -
                                           cross(centre, coordinates.resultant(force))
                                     : cross(place - centre, force);
}

/// Adds forces that act at the nodes of the faces' cells.
class NodalForces {
public:
  NodalForces(const Problem &problem, bool with_torques) : problem_(problem) {
    if (with_torques)
      nodes_.emplace(problem.space.mesh(), at_points(problem.space.velocity().element().nodes()));
  }

  void add(std::size_t face, int node, const Point &force, BoundaryIntegrals &total) {
    total.force += force;
    if (!nodes_)
      return;
    nodes_->select(problem_.space.mesh().boundary_faces()[face].cell);
    total.torque += torque_of(problem_, nodes_->point(node), force);
  }

private:
  const Problem &problem_;
  std::optional<CellMap> nodes_;
};

/// The backflow term, and the stress that developed flow keeps, add to what an open boundary
/// prescribes.
void add_open_terms(const Problem &problem, Linearisation equations, const Vector &velocity,
                    Vector &surface_part, NodalForces &forces,
                    std::vector<BoundaryIntegrals> &integrals) {
  const Space &space = problem.space;
  if (space.frame().enclosed)
    return;
  equations.is_conservative = false;
  const FaceMatrix matrix = problem.flow.open_faces().matrix(equations);
  matrix.for_each_image(velocity, [&](int face, int i, const Point &image) {
    const std::size_t node = space.velocity().nodes(space.mesh().boundary_faces()[face].cell)[i];
    add(Values(surface_part).part(node * space.components(), space.components()), -1, image);
  });
  (equations.state ? problem.flow.open_faces().matrix(equations.picard()) : matrix)
      .for_each_image(velocity, [&](int face, int i, const Point &image) {
        forces.add(face, i, image, integrals[face]);
      });
}

/// At each node the momentum residual is the traction tested with that node's function, more
/// accurately than a surface integral gives it. Each boundary takes its own surface integral, and
/// the walls share only what is left, by area. So none takes its neighbour's share.
void add_remainders(const Problem &problem, const FlowSolution &solution, Vector surface_part,
                    NodalForces &forces, std::vector<BoundaryIntegrals> &integrals) {
  const Space &space = problem.space;
  const Mesh &mesh = space.mesh();
  const Field &velocity = space.velocity();
  const int components = space.components();
  Vector remainder = problem.flow.cell_terms(solution.coefficients, solution.x);
  remainder.resize(space.velocity_size());
  if (!problem.data.loads.body.empty())
    add(remainder, -1, problem.data.loads.body);
  if (!problem.data.step_load.empty())
    add(remainder, -1, problem.data.step_load);
  add(remainder, -1, velocity.reduce(std::move(surface_part), components));
  remainder = velocity.expand(remainder, components);

  const auto for_each_wall_node = [&](const auto &visit) {
    for (std::size_t f = 0; f < integrals.size(); ++f)
      if (const BoundaryFace &face = mesh.boundary_faces()[f];
          is_wall(mesh.boundary(face).type()) ||
          problem.flow.added().boundaries.count(face.boundary) > 0)
        for (const int i : velocity.element().face_nodes(face.face))
          velocity.for_each_master(velocity.nodes(face.cell)[i],
                                   [&](int node, double) { visit(f, i, node, integrals[f].area); });
  };
  Vector node_areas(velocity.n_local());
  for_each_wall_node([&](std::size_t, int, int node, double area) { node_areas[node] += area; });
  node_areas = velocity.expand(velocity.reduce(std::move(node_areas)));
  for_each_wall_node([&](std::size_t f, int i, int node, double area) {
    forces.add(f, i,
               -area / node_areas[node] *
                   load_point(&remainder[std::size_t(node) * components], components),
               integrals[f]);
  });
}
} // namespace

std::vector<BoundaryIntegrals>
boundary_integrals(const Problem &problem, const FlowSolution &solution, BoundaryExtras wanted) {
  const Space &space = problem.space;
  const LocalSolution local(space, solution.x, problem.data.loads.fine_pressure);
  const Mesh &mesh = space.mesh();
  const Vector outlet_pressures = problem.flow.low_rank().pressures(space.velocity_of(solution.x));
  Linearisation viscous = solution.coefficients; // the stress needs no more
  viscous.wind = viscous.past = nullptr;
  std::vector<BoundaryIntegrals> on_faces;
  on_faces.reserve(mesh.boundary_faces().size());
  Vector surface_part(local.velocity.size());
  const auto faces = solution_on_faces(space, local, space.face_quadrature_degree());
  const bool has_known_pressure =
      !problem.data.known_pressure.is_zero() || problem.data.loads.level != 0;
  for (const BoundaryFace &face : mesh.boundary_faces()) {
    // There the remainders would take back the integral of the traction.
    const bool needs_traction =
        wanted.torques || !space.constraints().is_amid_wall(count_of(on_faces));
    if (!needs_traction && !wanted.means && !has_known_pressure) {
      on_faces.emplace_back().area = 1; // any shares out the remainders of one wall
      continue;
    }
    SolutionValues &values = *faces[face.face];
    const CellMap &map = values.reinit(face.cell);
    const BoundarySettings &condition = mesh.boundary(face).condition;
    BoundaryIntegrals &total = on_faces.emplace_back();
    total.area = map.total_weight();
    for (int q = 0; q < map.size(); ++q) {
      const Point &n = map.normal(q);
      const Point place = map.point(q);
      const double known_pressure =
          problem.data.known_pressure.on(face, place) + problem.data.loads.level;
      if (needs_traction || wanted.means)
        total.pressure += map.weight(q) * (values.pressure(q) + known_pressure);
      if (wanted.means)
        total.shear +=
            map.weight(q) * length(wall_shear(problem, solution.coefficients, values, q));
      if (!needs_traction) {
        total.force += map.weight(q) * known_pressure * n;
        continue;
      }
      const Point u = map.weight(q) * values.velocity(q);
      total.flux += inner(u, n);
      total.gross_flux += std::abs(inner(u, n));
      total.speed += length(u);
      Point traction =
          is_natural(condition.type)
              ? problem.data.traction(face, values, q) - outlet_pressures[face.boundary] * n
              : problem.model.balance(viscous, values, q).stress * n;
      if (condition.type == BoundaryType::slip)
        traction = inner(traction, n) * n;
      Point force = map.weight(q) * (known_pressure * n - traction);
      total.force += force;
      if (wanted.torques && !space.has_symmetric_stress())
        force += -map.weight(q) * problem.model.viscosity(solution.coefficients, values, q) *
                 transposed_traction(values.velocity_gradient(q), n);
      total.torque += torque_of(problem, place, force);
      if (condition.type == BoundaryType::periodic)
        continue; // in the residual, opposite sides cancel
      // The cells' part of conservative convection leaves this out.
      if (const Linearisation &equations = solution.coefficients;
          equations.wind && equations.is_conservative)
        traction +=
            -inner(values.velocity_shapes().vector(*equations.wind, q), n) / 2 * values.velocity(q);
      values.velocity_shapes().add_tested(surface_part, q, map.weight(q) * traction);
    }
  }
  NodalForces forces(problem, wanted.torques);
  add_open_terms(problem, solution.coefficients, local.velocity, surface_part, forces, on_faces);
  if (mesh.has_boundary(is_wall) || !problem.flow.added().boundaries.empty())
    add_remainders(problem, solution, std::move(surface_part), forces, on_faces);

  std::vector<BoundaryIntegrals> integrals(mesh.boundaries().size() + 1);
  for (std::size_t f = 0; f < on_faces.size(); ++f) {
    integrals[mesh.boundary_faces()[f].boundary] += on_faces[f];
    for (const int sharer : mesh.boundary_faces()[f].sharers)
      integrals[sharer] += on_faces[f];
    integrals.back() += on_faces[f];
  }
  static_assert(sizeof(BoundaryIntegrals) == 12 * sizeof(double));
  mpi::sum_each({reinterpret_cast<double *>(integrals.data()), 12 * integrals.size()});
  const double density = problem.settings.flow.density;
  for (BoundaryIntegrals &total : integrals) {
    total.pressure *= density;
    total.torque = density * total.torque;
    total.force = density * space.coordinates().resultant(total.force);
  }
  return integrals;
}

} // namespace ethos
