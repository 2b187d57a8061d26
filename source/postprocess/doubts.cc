#include <ethos/assembled/upwinding.h>
#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/postprocess/doubts.h>
#include <ethos/space/face_values.h>
#include <ethos/space/solution_values.h>

#include <algorithm>

namespace ethos {

namespace {
/// The resolved benchmarks of the manual stay below this, and their coarsenings with wiggles do
/// not.
constexpr double most_peclet = 10;
/// Of the outflow.
constexpr double most_backflow = 1e-3;

/// Of the gross flux.
constexpr double most_correction = 0.05;

/// A cell in which the flow does not change along the wind has no wiggles at any Peclet number.
std::string wiggles(const Problem &problem, const FlowSolution &solution) {
  constexpr double least_change = 1e-3;
  const Space &space = problem.space;
  const LocalSolution local(space, solution.x);
  const double speed = max_norm(local.velocity);
  SolutionValues values(space, local, cell_quadrature(space.mesh().shape(), 2));
  std::array<double, 4> worst{}; // the number and its place
  for (int cell = 0; cell < space.mesh().n_cells(); ++cell) {
    const CellMap &map = values.reinit(cell);
    for (int q = 0; q < map.size(); ++q) {
      const Point wind = values.velocity_shapes().vector(*solution.coefficients.wind, q);
      const double time = crossing_time(map.to_reference(q, wind)) / space.degree();
      const double peclet = inner(wind, wind) * time /
                            (2 * solution.coefficients.viscosity *
                             solution.coefficients.viscosity_ratio().mean(cell));
      if (peclet > worst[0] &&
          time * length(values.velocity_gradient(q) * wind) > least_change * speed)
        worst = {peclet, map.point(q)[0], map.point(q)[1], map.point(q)[2]};
    }
  }
  const auto all = mpi::gather(std::vector{worst});
  worst = *std::max_element(all.begin(), all.end());
  if (worst[0] <= most_peclet)
    return "";
  return format("The mesh P\u00e9clet number is %.0f at ", worst[0]) +
         to_text(load_point(&worst[1], 3), space.dim()) +
         format(". Above about %g, convection leaves wiggles wherever the flow changes; refine the "
                "mesh there, or set 'Flow/Stabilisation = all'.",
                most_peclet);
}

std::string backflow(const BoundaryQuantities &boundary, const Form &form, double through_flux,
                     double noise_speed) {
  const double entering = (boundary.integrals.gross_flux - boundary.integrals.flux) / 2;
  const double leaving = boundary.integrals.gross_flux - entering;
  // Stokes flow may be drawn in through an outflow, and any flow through a pressure boundary.
  const bool is_outlet =
      is_natural(boundary.type) &&
      (leaving > 0.5 * entering || (form.has_wind && boundary.type == BoundaryType::outflow));
  if (!is_outlet || entering <= most_backflow * std::max(leaving, through_flux))
    return "";
  if (entering < noise_speed * boundary.integrals.area)
    return "The flow through " + quote(boundary.name) +
           format(" is near the round-off of the pressure: a net flux of %.3g crosses it, beside "
                  "%.1e that only goes in and out.",
                  boundary.integrals.flux, std::min(entering, leaving));
  return "Flow enters through the outlet " + quote(boundary.name) +
         format(": a flux of %.3g comes in, and %.3g leaves. Its condition does not say what comes "
                "in; move it away from the recirculation.",
                entering, leaving) +
         (form.has_wind && !form.stabilisation.backflow
              ? " 'Flow/Stabilisation = backflow' keeps it stable."
              : "");
}

/// The nodes on an inlet's rim belong to the wall, so a profile that does not vanish there loses
/// flux.
std::string lost_inflow(const Space &space, const BoundaryQuantities &inlet) {
  constexpr double most_loss = 0.02;
  if (inlet.type != BoundaryType::velocity)
    return "";
  const Expression &value = space.mesh().boundaries()[inlet.number].condition.value;
  Vector totals(2); // the given flux, and the integral of the speed
  FaceValues(space.cells(), 7)
      .for_each_point(
          space.mesh(), fixes_velocity,
          [&](const BoundaryFace &face, const CellMap &map, const FieldValues &, int q) {
            if (const Point u = face.lies_on(inlet.number)
                                    ? map.weight(q) * value.unchecked(map.point(q), map.normal(q))
                                    : Point();
                length(u) > 0)
              add(totals, 1, Vector{inner(u, map.normal(q)), length(u)});
          });
  mpi::sum_each(totals);
  const double loss = 1 - inlet.integrals.flux / totals[0];
  if (!(std::abs(totals[0]) > 0.1 * totals[1] && loss > most_loss))
    return "";
  return format("On this mesh, %.2g%% of the given flux through ", 100 * loss) + quote(inlet.name) +
         format(" is lost, mostly where it meets a wall: %.6g crosses it, not %.6g. The type 'flow "
                "rate' carries exactly what it is given.",
                std::abs(inlet.integrals.flux), std::abs(totals[0]));
}
} // namespace

std::vector<std::string> doubts(const Problem &problem, const FlowSolution &solution,
                                const std::vector<BoundaryQuantities> &boundaries) {
  const bool is_convective = static_cast<bool>(solution.coefficients.wind);
  std::vector<std::string> texts = {is_convective && !solution.coefficients.stabilisation.streamline
                                        ? wiggles(problem, solution)
                                        : ""};
  const double noise_speed =
      4 * std::numeric_limits<double>::epsilon() * max_norm(problem.space.pressure_of(solution.x)) *
      problem.space.mesh().bounding_box().diameter() / solution.coefficients.viscosity;
  double speed = 0;
  for (const BoundaryQuantities &boundary : boundaries)
    speed += boundary.integrals.speed;
  for (const BoundaryQuantities &boundary : boundaries)
    if (boundary.type != BoundaryType::traction)
      texts.push_back(backflow(boundary, solution.coefficients.form(), 1e-2 * speed, noise_speed));
  for (const BoundaryQuantities &boundary : boundaries)
    texts.push_back(lost_inflow(problem.space, boundary));
  double gross = 0;
  for (const BoundaryQuantities &boundary : boundaries)
    gross += boundary.integrals.gross_flux;
  if (const double removed = std::abs(problem.data.boundary_values.removed_flux());
      removed > most_correction * gross && removed > 1e-3 * speed)
    texts.push_back(
        format("On this mesh the boundary velocities had a net flux of %.3g, beside a gross flux "
               "of %.3g, and were scaled until they balance. Refine the mesh where they jump.",
               problem.data.boundary_values.removed_flux(), gross));
  texts.erase(std::remove(texts.begin(), texts.end(), ""), texts.end());
  return texts;
}

} // namespace ethos
