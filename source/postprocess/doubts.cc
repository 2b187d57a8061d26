#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/equations/coarse_cells.h>
#include <ethos/equations/coarseness.h>
#include <ethos/postprocess/doubts.h>

#include <algorithm>
#include <limits>

namespace ethos {

namespace {
/// Of the outflow.
constexpr double most_backflow = 1e-3;
/// Of the gross flux.
constexpr double most_correction = 0.05;
/// Of the integral of the speed over the boundary: less is the solver's error.
constexpr double least_flux = 1e-5;

/// A cell in which the flow does not change along the wind has no wiggles at any Peclet number.
Doubt wiggles(const Problem &problem, const FlowSolution &solution, double least) {
  constexpr double least_change = 1e-3;
  const Space &space = problem.space;
  const Linearisation &equations = solution.coefficients;
  const Vector velocity =
      space.velocity().expand(space.velocity_of(solution.x), space.components());
  const double speed = max_norm(velocity);
  std::array<double, 4> worst{}; // the number and its place
  for_each_coarse_point(
      space, equations, least, [&](const FieldValues &shapes, int q, double peclet) {
        const Point wind = space.coordinates().in_mesh(shapes.vector(*equations.wind, q));
        const double time = 2 * peclet * equations.viscosity *
                            equations.viscosity_ratio().at(shapes.cell(), q) / inner(wind, wind);
        if (peclet > worst[0] &&
            time * length(shapes.vector_gradient(velocity, q) * wind) > least_change * speed)
          worst = {peclet, shapes.point(q)[0], shapes.point(q)[1], shapes.point(q)[2]};
        return true;
      });
  const auto all = mpi::gather(std::vector{worst});
  worst = *std::max_element(all.begin(), all.end());
  return {"wiggles", worst[0], 0,
          format("The mesh P\u00e9clet number is %.0f at ", worst[0]) +
              to_text(load_point(&worst[1], 3), space.dim()) +
              format(". Above about %g, convection leaves wiggles wherever the flow changes; "
                     "refine the mesh there, or set 'Flow/Stabilisation = auto'.",
                     most_peclet)};
}

Doubt backflow(const BoundaryQuantities &boundary, const Form &form, double noise_speed) {
  const double entering = (boundary.integrals.gross_flux - boundary.integrals.flux) / 2;
  const double leaving = boundary.integrals.gross_flux - entering;
  // Stokes flow may be drawn in through an outflow, and any flow through a pressure boundary.
  const bool is_outlet =
      is_natural(boundary.type) && boundary.type != BoundaryType::traction &&
      (leaving > 0.5 * entering || (form.has_wind && boundary.type == BoundaryType::outflow));
  const bool is_noise = entering < noise_speed * boundary.integrals.area;
  if (!is_outlet || entering <= most_backflow * leaving || (is_noise && form.has_inertia))
    return {};
  Doubt doubt{"backflow through " + boundary.name, entering, entering, ""};
  if (is_noise)
    doubt.text =
        "The flow through " + quote(boundary.name) +
        format(" is near the round-off of the pressure: a net flux of %.3g crosses it, beside "
               "%.1e that only goes in and out.",
               boundary.integrals.flux, std::min(entering, leaving));
  else
    doubt.text = "Flow enters through the outlet " + quote(boundary.name) +
                 format(": a flux of %.3g comes in, and %.3g leaves. Its condition takes that for "
                        "developed flow; if a recirculation reaches it, move it away.",
                        entering, leaving) +
                 (form.has_wind && !form.stabilisation.backflow
                      ? " 'Flow/Stabilisation = auto' keeps it stable."
                      : "");
  return doubt;
}

Doubt imbalance(const Problem &problem, const std::vector<BoundaryQuantities> &boundaries) {
  double gross = 0;
  for (const BoundaryQuantities &boundary : boundaries)
    gross += boundary.integrals.gross_flux;
  const double removed = problem.data.boundary_values.removed_flux();
  if (std::abs(removed) <= std::max(most_correction * gross, 1e-3 * boundary_speed(boundaries)))
    return {};
  return {"imbalance", std::abs(removed), std::abs(removed),
          format("On this mesh the boundary velocities had a net flux of %.3g, beside a gross flux "
                 "of %.3g, and were scaled until they balance. Refine the mesh where they jump.",
                 removed, gross)};
}
} // namespace

std::vector<Doubt> doubts(const Problem &problem, const FlowSolution &solution,
                          const std::vector<BoundaryQuantities> &boundaries,
                          const std::vector<Doubt> &known) {
  const Form form = solution.coefficients.form();
  double peclet = most_peclet;
  for (const Doubt &doubt : known)
    peclet = doubt.kind == "wiggles" ? doubt.size : peclet;
  std::vector<Doubt> found;
  if (form.has_wind && !problem.settings.flow.stabilisation.streamline)
    found.push_back(wiggles(problem, solution, peclet));
  const double noise_speed =
      4 * std::numeric_limits<double>::epsilon() * max_norm(problem.space.pressure_of(solution.x)) *
      problem.space.mesh().bounding_box().diameter() / solution.coefficients.viscosity;
  for (const BoundaryQuantities &boundary : boundaries)
    found.push_back(backflow(boundary, form, noise_speed));
  found.push_back(imbalance(problem, boundaries));
  found.erase(std::remove_if(found.begin(), found.end(),
                             [](const Doubt &doubt) { return doubt.size == 0; }),
              found.end());
  return found;
}

double boundary_speed(const std::vector<BoundaryQuantities> &boundaries) {
  double speed = 0;
  for (const BoundaryQuantities &boundary : boundaries)
    speed += boundary.integrals.speed;
  return speed;
}

std::vector<std::string> warnings_of(const std::vector<Doubt> &doubts, double speed) {
  std::vector<std::string> texts;
  for (const Doubt &doubt : doubts)
    if (doubt.flux == 0 || doubt.flux > least_flux * speed)
      texts.push_back(doubt.text);
  return texts;
}

} // namespace ethos
