#include <ethos/base/text.h>
#include <ethos/postprocess/doubts.h>
#include <ethos/postprocess/error_estimate.h>
#include <ethos/postprocess/kinetic_energy.h>
#include <ethos/postprocess/quantities.h>

namespace ethos {

namespace {
std::vector<BoundaryQuantities> on_boundaries(const Problem &problem,
                                              const std::vector<BoundaryIntegrals> &integrals) {
  const Mesh &mesh = problem.space.mesh();
  std::vector<BoundaryQuantities> result;
  for (int b = 0; b < count_of(mesh.boundaries()); ++b) {
    if (!mesh.has_faces(b))
      continue;
    const Boundary &boundary = mesh.boundaries()[b];
    const bool is_tangential =
        integrals[b].gross_flux <= (mesh.is_curved() ? 1e-2 : 1e-8) * integrals[b].speed;
    BoundaryQuantities quantities{boundary.name,
                                  b,
                                  boundary.type(),
                                  integrals[b],
                                  is_wall(boundary.type()) &&
                                      boundary.type() != BoundaryType::flow_rate &&
                                      (boundary.type() != BoundaryType::velocity || is_tangential),
                                  {},
                                  {}};
    if (boundary.type() == BoundaryType::windkessel)
      quantities.capacitor_pressure =
          problem.settings.flow.density * capacitor_pressure(boundary, integrals[b].flux);
    result.push_back(std::move(quantities));
  }
  return result;
}

void add_profiles(const Problem &problem, const Linearisation &equations,
                  const LocalSolution &local, const WallScalars &scalars, Quantities &quantities) {
  const Mesh &mesh = problem.space.mesh();
  const double viscosity = problem.settings.flow.density * equations.viscosity;
  const double typical_shear =
      viscosity * max_norm(local.velocity) / mesh.bounding_box().diameter();
  for (BoundaryQuantities &wall : quantities.boundaries) {
    if (wall.is_wall)
      wall.profile = wall_profile(problem, equations, local, scalars, wall.number);
    if (mesh.dim() == 2 && fixes_velocity(wall.type))
      wall.shear_zeros = shear_zeros(wall.profile.samples, 1e-5 * typical_shear);
  }
  for (int b = 0; b < count_of(mesh.boundaries()) && scalars.width() > 0; ++b)
    if (mesh.whole().has_faces(b) && !mesh.has_faces(b))
      quantities.solid_walls.push_back({mesh.boundaries()[b].name,
                                        b,
                                        BoundaryType::no_slip,
                                        {},
                                        true,
                                        wall_profile(problem, equations, local, scalars, b),
                                        {}});
}

double flux_imbalance(const BoundaryIntegrals &whole) {
  // Where nothing crosses the boundary, both are round-off.
  return whole.gross_flux > 1e-13 * whole.speed ? std::abs(whole.flux) / whole.gross_flux : 0;
}
} // namespace

Quantities blank_quantities(const Problem &problem) {
  const Mesh &mesh = problem.space.mesh();
  const OutputSettings &settings = problem.settings.output;
  Quantities blank;
  blank.dim = mesh.dim();
  blank.coordinates = mesh.coordinates();
  for (int b = 0; b < count_of(mesh.boundaries()); ++b)
    if (mesh.has_faces(b))
      blank.boundaries.push_back(
          {mesh.boundaries()[b].name, b, mesh.boundaries()[b].type(), {}, false, {}, {}});
  blank.probes.resize(settings.probes.size(), {{}, {}, 0, Vector(problem.scalars.size())});
  for (int k = 0; k < problem.scalars.size(); ++k)
    blank.scalars.push_back(blank_results(problem.scalars.domain(k)));
  for (const IntegralSettings &integral : settings.integrals)
    blank.integrals.push_back({integral.name});
  if (settings.exact_velocity)
    blank.errors.velocity_l2 = blank.errors.velocity_h1 = 0;
  if (settings.exact_pressure)
    blank.errors.pressure_l2 = 0;
  if (settings.error_estimate)
    blank.estimate = 0;
  if (mesh.dim() == 2)
    blank.streamfunction.emplace();
  return blank;
}

Wanted wanted_by_quantities(const OutputSettings &output) {
  Wanted wanted(false);
  wanted.wall_profiles = output.reads("/shear_zeros");
  wanted.streamfunction = output.reads("/streamfunction/");
  wanted.errors = output.reads("/errors/") || output.reads("/error_l2");
  wanted.estimate = output.reads("/errors/estimate");
  wanted.volume = output.reads("/volume");
  wanted.divergence = output.reads("/divergence");
  for (const char *key : {"/area", "/mean_pressure", "/mean_wall_shear"})
    wanted.on_boundaries.means |= output.reads(key);
  wanted.on_boundaries.torques = output.reads("/torque");
  return wanted;
}

Quantities compute_quantities(const Transport &transport, const FlowSolution &solution,
                              const Sampler &sampler, std::optional<Vector> indicators,
                              Wanted wanted) {
  const Problem &problem = transport.problem();
  const Space &space = problem.space;
  const OutputSettings &settings = problem.settings.output;
  const LocalSolution local = problem.local_physical(solution.x);
  Quantities result;
  result.dim = space.dim();
  result.coordinates = space.coordinates();
  result.fine_pressure = local.fine_pressure;
  if (wanted.volume)
    result.volume = sum(cell_volumes(space.mesh()));
  result.kinetic_energy =
      problem.settings.flow.density * kinetic_energy(problem.flow, space.velocity_of(solution.x));
  result.mass = mass_balance(problem.flow, solution.x, wanted.divergence || wanted.pictures);
  const std::vector<BoundaryIntegrals> integrals =
      boundary_integrals(problem, solution, wanted.on_boundaries);
  result.boundaries = on_boundaries(problem, integrals);
  result.mass.imbalance = flux_imbalance(integrals.back());
  if (solution.report.converged && problem.settings.time.is_steady())
    result.warnings = warnings_of(doubts(problem, solution, result.boundaries),
                                  boundary_speed(result.boundaries));
  if (solution.report.linear.stopped_balanced && result.mass.imbalance > 1e-2)
    result.warnings.push_back(format("Balanced stopping left a net flux of %.1e of the gross flux; "
                                     "stop at the tolerance if fluxes matter.",
                                     result.mass.imbalance));
  result.scalars = transport.results(wanted.errors);
  ScalarFields scalars = problem.scalars;
  for (int k = 0; k < scalars.size(); ++k)
    scalars[k] = result.scalars[k].field;
  std::optional<WallScalars> on_walls;
  if (wanted.wall_profiles || wanted.wall_scalars)
    on_walls.emplace(scalars, result.scalars);
  if (on_walls && wanted.wall_profiles)
    add_profiles(problem, solution.coefficients, local, *on_walls, result);
  auto samples = sampler.sample(space, local, scalars, wanted.lines);
  result.probes = std::move(samples[0]);
  for (std::size_t l = 0; l < settings.lines.size() && wanted.lines; ++l)
    result.lines.push_back({settings.lines[l].name, std::move(samples[l + 1])});
  if (wanted.errors)
    result.errors = exact_errors(space, local, settings);
  if (space.dim() == 2 && wanted.streamfunction)
    result.streamfunction = streamfunction(space, local, result.warnings);
  if (settings.error_estimate && wanted.estimate) {
    result.error_indicators = indicators
                                  ? std::move(*indicators)
                                  : error_indicators(problem, solution.coefficients, solution.x);
    result.estimate = norm(result.error_indicators);
  }
  if ((settings.fields || settings.report || settings.needs_mean_shear()) && wanted.surface)
    result.surface =
        sample_surface(problem, solution.coefficients, local, on_walls ? &*on_walls : nullptr);
  if (settings.report && wanted.pictures) {
    std::vector<bool> is_solid(space.mesh().boundaries().size());
    for (const BoundaryQuantities &boundary : result.boundaries)
      is_solid[boundary.number] = boundary.is_wall && boundary.type != BoundaryType::slip;
    result.pictures = take_pictures(space, settings, local, scalars, result.mass.divergence_error,
                                    result.surface.value(), is_solid);
  }
  return result;
}

} // namespace ethos
