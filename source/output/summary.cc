#include <ethos/base/text.h>
#include <ethos/output/summary.h>

namespace ethos {

namespace {
Json to_json(const Point &point, int dim) {
  return Vector(point.begin(), point.begin() + dim);
}

/// A choice that plays no part is "none".
Json plan_part(const SolverPlan &plan) {
  const SchurComplement schur = plan.schur_complement.value;
  const bool has_blocks = plan.method != LinearMethod::direct;
  const bool has_laplacian = has_blocks && !is_mass(schur) &&
                             schur != SchurComplement::augmented_lagrangian &&
                             schur != SchurComplement::coupled_multigrid;
  const auto precision = [](bool is_single) { return is_single ? "single" : "double"; };
  Json part = {{"name", plan.name},
               {"method", name_of(plan.method)},
               {"velocity_block", has_blocks ? plan.velocity_block.name : "none"},
               {"pressure_mass", has_blocks ? name_of(plan.pressure_mass) : "none"},
               {"pressure_laplacian", has_laplacian ? name_of(plan.pressure_laplacian) : "none"},
               {"schur_complement", has_blocks ? plan.schur_complement.name : "none"},
               {"slender", plan.is_slender},
               {"krylov",
                {{"precision", precision(plan.iterates_in_single)},
                 {"vectors", precision(plan.stores_in_single)}}}};
  if (!has_blocks) {
    part["keeps_factors"] = plan.keeps_factors;
    return part;
  }
  part["estimates_inf_sup"] = plan.estimates_inf_sup;
  part["pressure"] = {{"factor", plan.schur_factor},
                      {"convection", plan.pressure_convection > 0},
                      {"uniform_mobility", plan.is_slender && plan.has_uniform_mobility},
                      {"precision", precision(!plan.pressure_in_double)},
                      {"smoother_degree", plan.pressure_degree}};
  if (const CyclePlan &cycle = plan.cycle; plan.velocity_block.value == VelocityBlock::multigrid &&
                                           schur != SchurComplement::coupled_multigrid)
    part["velocity"] = {
        {"smoother_alone", cycle.is_smoother_alone},
        {"one_sided", cycle.is_one_sided},
        {"affine_cells", cycle.takes_cells_as_affine},
        {"precision", precision(!cycle.in_double)},
        {"smoother_degrees", {cycle.finest_degree, cycle.coarse_degree, cycle.aggregate_degree}}};
  return part;
}

Json linear_part(const LinearReport &report, int total_iterations) {
  const Json plan = plan_part(report.plan);
  Json linear = {{"method", plan["method"]},
                 {"velocity_block", plan["velocity_block"]},
                 {"pressure_mass", plan["pressure_mass"]},
                 {"pressure_laplacian", plan["pressure_laplacian"]},
                 {"schur_complement", plan["schur_complement"]},
                 {"slender", plan["slender"]},
                 {"plan", plan},
                 {"iterations", report.iterations()},
                 {"total_iterations", total_iterations},
                 {"stages", report.stages},
                 {"norm", report.is_euclidean ? "Euclidean" : "weighted"},
                 {"history", report.history},
                 {"true_residual", report.true_residual},
                 {"stopping", report.stopped_balanced ? "balanced" : "tolerance"},
                 {"seconds", report.seconds}};
  if (const auto &terms = report.stage_switch)
    linear["switch"] = {{"residual", terms->residual},
                        {"reduced_term", terms->reduced_term},
                        {"cell_term", terms->cell_term}};
  return linear;
}

Json boundary_part(const BoundaryQuantities &boundary, int dim, int components) {
  const BoundaryIntegrals &integrals = boundary.integrals;
  Json part = {{"type", name_of(boundary.type)},
               {"area", integrals.area},
               {"flux", integrals.flux},
               {"force", to_json(integrals.force, components)},
               {"torque", to_json(integrals.torque, 3)},
               {"mean_pressure", integrals.pressure / integrals.area},
               {"number", boundary.number},
               {"mean_wall_shear", integrals.shear / integrals.area}};
  if (boundary.type == BoundaryType::windkessel)
    part["capacitor_pressure"] = boundary.capacitor_pressure;
  if (dim == 2)
    part["shear_zeros"] = Json::array();
  for (const Point &zero : boundary.shear_zeros)
    part["shear_zeros"].push_back(to_json(zero, dim));
  return part;
}

Json scalar_part(const ScalarResults &scalar) {
  Json part = {{"scheme", name_of(scalar.scheme)},
               {"unknowns", std::llround(scalar.unknowns)},
               {"iterations", std::llround(scalar.iterations)},
               {"min", scalar.min},
               {"max", scalar.max},
               {"integral", scalar.integral},
               {"source", scalar.source}};
  if (scalar.error_l2)
    part["error_l2"] = *scalar.error_l2;
  for (const auto &[name, total] : scalar.boundaries)
    part["boundaries"][name] = {{"mean", total.integral / total.area},
                                {"diffusive_flux", total.diffusive_flux},
                                {"advective_flux", total.advective_flux}};
  return part;
}

void add_quantities(Json &summary, const Quantities &quantities) {
  const int dim = quantities.dim;
  summary["volume"] = quantities.volume;
  summary["kinetic_energy"] = quantities.kinetic_energy;
  summary["probes"] = Json::array();
  for (const PointSample &probe : quantities.probes)
    summary["probes"].push_back({{"point", to_json(probe.point, dim)},
                                 {"velocity", to_json(probe.velocity, quantities.components())},
                                 {"pressure", probe.pressure}});
  for (const BoundaryQuantities &boundary : quantities.boundaries)
    summary["boundaries"][boundary.name] = boundary_part(boundary, dim, quantities.components());
  for (std::size_t k = 0; k < quantities.scalars.size(); ++k) {
    const ScalarResults &scalar = quantities.scalars[k];
    summary["scalars"][scalar.name] = scalar_part(scalar);
    for (std::size_t p = 0; p < quantities.probes.size(); ++p)
      summary["probes"][p]["scalars"][scalar.name] = quantities.probes[p].scalars[k];
  }
  for (const auto &[name, integral, measure, min, max] : quantities.integrals)
    summary["integrals"][name] = {{"integral", integral},
                                  {"mean", integral / measure},
                                  {"min", min},
                                  {"max", max},
                                  {"measure", measure}};
  if (quantities.streamfunction)
    summary["streamfunction"] = {{"min", quantities.streamfunction->min},
                                 {"max", quantities.streamfunction->max}};
  const ExactErrors &errors = quantities.errors;
  for (const auto &[name, value] : {std::pair{"velocity_l2", errors.velocity_l2},
                                    {"velocity_h1", errors.velocity_h1},
                                    {"pressure_l2", errors.pressure_l2},
                                    {"estimate", quantities.estimate}})
    if (value)
      summary["errors"][name] = *value;
}
} // namespace

Json summarise(const Problem &problem, const FlowReport &report, const Quantities &quantities) {
  const Space &space = problem.space;
  const Mesh &mesh = space.mesh();
  Json summary = {{"status", report.converged ? "converged" : "not converged"}};
  if (!report.converged)
    summary["advice"] = report.advice;
  summary["warnings"] = report.warnings;
  for (const std::string &warning : quantities.warnings)
    summary["warnings"].push_back(warning);
  summary["equations"] = name_of(problem.settings.flow.equations);
  summary["coordinates"] =
      name_of(space.coordinates().is_axisymmetric ? CoordinateSystem::axisymmetric
                                                  : CoordinateSystem::cartesian);
  summary["viscosity"] = problem.model.at_rest().viscosity;
  summary["viscosity_varies"] = static_cast<bool>(problem.settings.flow.viscosity_field);
  summary["density"] = problem.settings.flow.density;
  summary["stress"] = name_of(space.has_symmetric_stress() ? Stress::symmetric : Stress::gradient);
  summary["constants"] = problem.settings.constants;
  summary["mesh"] = {
      {"dimension", mesh.dim()},
      {"components", mesh.components()},
      {"cell_type", mesh.shape().name()},
      {"cells", mesh.whole().cell_numbering().size()},
      {"solid_cells", mesh.whole().cell_numbering().size() - mesh.cell_numbering().size()},
      {"repaired_cells", mesh.repaired_cells()},
      {"curved", mesh.whole().is_curved()}};
  summary["element"] = space.element_name();
  summary["unknowns"] = {{"velocity", std::llround(space.global_velocity_size())},
                         {"pressure", std::llround(space.global_pressure_size())},
                         {"total", std::llround(space.global_size())}};
  summary["linear"] = linear_part(report.linear, report.total_iterations);
  summary["linear"]["back_end"] = name_of(problem.flow.back_end().name());
  if (const Vector &history = report.linear.inf_sup;
      report.linear.plan.method == LinearMethod::minres)
    summary["inf_sup"] = {{"gamma_squared", history.empty() ? NAN : history.back()},
                          {"history", history}};
  if (const auto &nonlinear = report.nonlinear)
    summary["nonlinear"] = {
        {"steps", nonlinear->steps()},       {"history", nonlinear->history},
        {"reference", nonlinear->reference}, {"linear_iterations", nonlinear->linear_iterations},
        {"methods", nonlinear->methods},     {"viscosities", nonlinear->viscosities}};
  summary["mass"] = {{"max_cell_flux", quantities.mass.max_cell_flux},
                     {"divergence_l2", quantities.mass.divergence_l2},
                     {"imbalance", quantities.mass.imbalance},
                     {"boundary_flux_correction", problem.data.boundary_values.removed_flux()}};
  add_quantities(summary, quantities);
  return summary;
}

Json stability_part(const Stability &stability, const StabilitySettings &settings) {
  Json part;
  const auto add = [&](const std::string &prefix, const std::vector<Mode> &modes) {
    for (const char *key : {"eigenvalues", "residuals"})
      part[prefix + key] = Json::array();
    for (const Mode &mode : modes) {
      part[prefix + "eigenvalues"].push_back(
          {mode.eigenvalue.real(), std::abs(mode.eigenvalue.imag())});
      part[prefix + "residuals"].push_back(mode.residual);
    }
  };
  add("", stability.modes);
  part["is_stable"] = stability.is_stable ? Json(*stability.is_stable) : Json();
  part["wavenumbers"] = Json::array();
  for (const Mode &mode : stability.modes)
    part["wavenumbers"].push_back(stated_wavenumber(settings.wavenumber, mode));
  if (settings.with_adjoint)
    add("adjoint_", stability.adjoint_modes);
  part["method"] = name_of(stability.has_factors ? ModeSolver::direct : ModeSolver::iterative);
  part["solves"] = stability.solves;
  return part;
}

std::string eigenvalue_text(const Json &eigenvalue) {
  return format("%.7g", number(eigenvalue[0])) +
         (eigenvalue[1] == 0 ? "" : format(" + %.7gi", number(eigenvalue[1])));
}

std::string vector_text(const Json &vector, int digits) {
  std::vector<std::string> components;
  for (const Json &component : vector)
    components.push_back(format("%.*g", digits, number(component)));
  return "(" + join(components, ", ") + ")";
}

Headlines answers(const Json &summary) {
  const Json &statistics = at(summary, "/time/statistics");
  const bool is_periodic = at(summary, "/time/periods").is_number();
  Headlines lines;
  const auto add = [&](const std::string &label, const Json &value, const std::string &column) {
    if (!statistics.contains(column))
      lines.emplace_back(label, format("%.7g", number(value)));
    else if (is_periodic)
      lines.emplace_back(label + ", period's mean",
                         format("%.7g", number(statistics[column]["mean"])));
    else
      lines.emplace_back(label + " at the end", format("%.7g", number(value)));
  };
  for (const auto &[name, quantity] : at(summary, "/quantities").items())
    add(name, quantity, name);
  // A quantity is what the user has made of them.
  if (lines.empty())
    for (const auto &[name, integral] : at(summary, "/integrals").items())
      for (const std::string key : {"integral", "mean"})
        add(std::string(name).append(": ").append(key), integral[key],
            (Json::json_pointer("/integrals") / name / key).to_string().substr(1));
  for (const Json &found : at(summary, "/branch/bifurcations"))
    lines.emplace_back("Bifurcation, " + text_of(found["kind"]),
                       text_of(summary["branch"]["constant"]) +
                           format(" = %.7g", number(found["value"])));
  if (const Json &is_stable = at(summary, "/stability/is_stable"); !is_stable.is_null())
    lines.emplace_back("Steady state", is_stable == true ? "stable" : "unstable");
  int count = 0;
  for (const Json &eigenvalue : at(summary, "/stability/eigenvalues"))
    lines.emplace_back(format("Eigenvalue %d", ++count), eigenvalue_text(eigenvalue));
  for (const auto &[name, slopes] : at(summary, "/sensitivities").items())
    for (const auto &[constant, slope] : slopes.items())
      lines.emplace_back(std::string("d ").append(name).append(" / d ").append(constant),
                         format("%.7g", number(slope)));
  return lines;
}

Headlines headlines(const Json &summary) {
  const auto value = [&](const char *path) { return number(at(summary, path)); };
  Headlines lines;
  const auto add = [&](const char *label, const char *pattern, const char *path) {
    if (!std::isnan(value(path)))
      lines.emplace_back(label, format(pattern, value(path)));
  };
  std::vector<std::string> stages;
  for (const Json &count : at(summary, "/linear/stages"))
    stages.push_back(count.dump());
  add("Time", "%.9g", "/time/end");
  add("Periods", "%.0f", "/time/periods");
  add("Time steps", "%.0f", "/time/steps");
  if (value("/time/rejected") > 0)
    add("Rejected steps", "%.0f", "/time/rejected");
  add("Nonlinear steps", "%.0f", "/nonlinear/steps");
  lines.emplace_back((summary.contains("nonlinear") || summary.contains("time") ? "Last " : "") +
                         text_of(at(summary, "/linear/method")) + " iterations",
                     stages.empty() ? "0" : join(stages, " + "));
  if (value("/linear/total_iterations") != value("/linear/iterations"))
    add("Iterations in all", "%.0f", "/linear/total_iterations");
  add("Residual after Step I", "%.2e", "/linear/switch/residual");
  add("Its bound: reduced term", "%.2e", "/linear/switch/reduced_term");
  add("Its bound: cell term", "%.2e", "/linear/switch/cell_term");
  if (!summary.contains("nonlinear"))
    add("True residual", "%.1e", "/linear/true_residual");
  add("Inf-sup constant, squared", "%.4g", "/inf_sup/gamma_squared");
  add("Largest cell flux", "%.1e",
      summary.contains("time") ? "/time/max_cell_flux" : "/mass/max_cell_flux");
  if (value("/mass/imbalance") > 0)
    add("Net over gross flux", "%.1e", "/mass/imbalance");
  add("Divergence, L2 norm", "%.2e", "/mass/divergence_l2");
  add("Velocity error, L2", "%.3e", "/errors/velocity_l2");
  add("Velocity error, H1", "%.3e", "/errors/velocity_h1");
  add("Pressure error, L2", "%.3e", "/errors/pressure_l2");
  for (const auto &[name, scalar] : at(summary, "/scalars").items()) {
    lines.emplace_back("Range of " + name,
                       format("%.6g to %.6g", number(scalar["min"]), number(scalar["max"])));
    if (scalar.contains("error_l2"))
      lines.emplace_back("Error of " + name + ", L2", format("%.3e", number(scalar["error_l2"])));
  }
  add("Error estimate", "%.3e", "/errors/estimate");
  return lines;
}

} // namespace ethos
