#include <ethos/base/text.h>
#include <ethos/postprocess/doubts.h>
#include <ethos/postprocess/error_estimate.h>
#include <ethos/postprocess/quantities.h>

namespace ethos {

namespace {
std::vector<BoundaryQuantities> on_boundaries(const Problem &problem,
                                              const std::vector<BoundaryIntegrals> &integrals,
                                              const LocalSolution &local) {
  const Mesh &mesh = problem.space.mesh();
  const double viscosity = problem.settings.flow.viscosity;
  const double typical_shear =
      viscosity * max_norm(local.velocity) / mesh.bounding_box().diameter();
  std::vector<BoundaryQuantities> result;
  for (int b = 0; b < count_of(mesh.boundaries()); ++b) {
    if (!mesh.has_faces(b))
      continue;
    const Boundary &boundary = mesh.boundaries()[b];
    const bool is_tangential =
        integrals[b].gross_flux <= (mesh.is_curved() ? 1e-2 : 1e-8) * integrals[b].speed;
    BoundaryQuantities quantities{boundary.name,
                                  boundary.type(),
                                  integrals[b],
                                  is_wall(boundary.type()) &&
                                      (boundary.type() != BoundaryType::velocity || is_tangential),
                                  {},
                                  {}};
    if (quantities.is_wall)
      quantities.profile = wall_profile(problem.space, local, b, viscosity);
    if (mesh.dim() == 2 && fixes_velocity(boundary.type()))
      quantities.shear_zeros = shear_zeros(quantities.profile, 1e-5 * typical_shear);
    result.push_back(std::move(quantities));
  }
  return result;
}

double flux_imbalance(const BoundaryIntegrals &whole) {
  // Where nothing crosses the boundary, both are round-off.
  return whole.gross_flux > 1e-13 * whole.speed ? std::abs(whole.flux) / whole.gross_flux : 0;
}
} // namespace

Quantities compute_quantities(const Problem &problem, const FlowSolution &solution,
                              const Sampler &sampler, std::optional<Vector> indicators) {
  const Space &space = problem.space;
  const OutputSettings &settings = problem.settings.output;
  const LocalSolution local(space, problem.with_known_pressure(solution.x));
  Quantities result;
  result.dim = space.dim();
  result.mass = mass_balance(problem.flow, solution.x);
  const std::vector<BoundaryIntegrals> integrals = boundary_integrals(problem, solution);
  result.boundaries = on_boundaries(problem, integrals, local);
  result.mass.imbalance = flux_imbalance(integrals.back());
  if (solution.report.converged)
    result.warnings = doubts(problem, solution, result.boundaries);
  if (solution.report.linear.stopped_balanced && result.mass.imbalance > 1e-2)
    result.warnings.push_back(format("Balanced stopping left a net flux of %.1e of the gross flux; "
                                     "stop at the tolerance if fluxes matter.",
                                     result.mass.imbalance));
  auto samples = sampler.sample(space, local);
  result.probes = std::move(samples[0]);
  for (std::size_t l = 0; l < settings.lines.size(); ++l)
    result.lines.push_back({settings.lines[l].name, std::move(samples[l + 1])});
  result.errors = exact_errors(space, local, settings);
  if (space.dim() == 2)
    result.streamfunction = streamfunction(space, local, result.warnings);
  if (settings.error_estimate) {
    result.error_indicators = indicators
                                  ? std::move(*indicators)
                                  : error_indicators(problem, solution.coefficients, solution.x);
    result.estimate = norm(result.error_indicators);
  }
  if (settings.report)
    result.raster = rasterise(space, local, result.mass.divergence_error);
  return result;
}

} // namespace ethos
