#include <ethos/base/error.h>
#include <ethos/base/index.h>
#include <ethos/base/text.h>
#include <ethos/input/analysis_settings.h>
#include <ethos/input/boundary_settings.h>
#include <ethos/input/integral_settings.h>
#include <ethos/input/limits.h>
#include <ethos/input/scalar_settings.h>
#include <ethos/input/section_reader.h>
#include <ethos/input/settings.h>
#include <ethos/input/table_settings.h>
#include <ethos/input/time_settings.h>

namespace ethos {

namespace {
MeshSettings read_mesh(const SectionReader &in, int dim) {
  MeshSettings mesh;
  mesh.geometry = in.choice<Geometry>("Geometry");
  mesh.simplices = in.choice<CellType>("Cell type") == CellType::simplex;
  mesh.step_length = in.positive("Step length");
  mesh.file = in.path("File");
  mesh.refinements = in.integer("Refinements", 0);
  mesh.scale = in.positive("Scale");
  mesh.region = in.text("Region");
  mesh.region_label = in.label("Region");
  mesh.solid = in.quoted_text("Solid");
  mesh.solid_label = in.label("Solid");
  for (const auto &[key, is_given] : {std::pair("Scale", mesh.scale != 1),
                                      {"Region", !mesh.region.empty()},
                                      {"Solid", !mesh.solid.empty()}})
    if (is_given && mesh.geometry != Geometry::file)
      in.fail(key, "is for mesh files only, and 'Geometry' is not 'file'");
  mesh.file_label = in.label("File");
  mesh.size_label = in.label(mesh.refinements > 0              ? "Refinements"
                             : mesh.geometry == Geometry::file ? "File"
                                                               : "Subdivisions");

  const std::vector<int> subdivisions = in.integers("Subdivisions", 1);
  if (subdivisions.size() != 1 && count_of(subdivisions) != dim)
    in.fail("Subdivisions",
            format("needs one number or %d, but has %zu", dim, subdivisions.size()));
  if (mesh.geometry == Geometry::step && (subdivisions.size() != 1 || subdivisions[0] % 2 != 0))
    in.fail("Subdivisions",
            "the step needs one even number, since it is half as high as the outlet");
  const double depth = dim == 3 ? 1 : 0;
  mesh.box.lower =
      in.text("Lower corner").empty() ? Point(-1, -1, -depth) : in.point("Lower corner");
  mesh.box.upper = in.text("Upper corner").empty() ? Point(1, 1, depth) : in.point("Upper corner");
  mesh.subdivisions = {1, 1, 1};
  for (int d = 0; d < dim; ++d) {
    mesh.subdivisions[d] = subdivisions[subdivisions.size() == 1 ? 0 : d];
    if (!(mesh.box.lower[d] < mesh.box.upper[d]))
      in.fail(in.is_set("Upper corner") ? "Upper corner" : "Lower corner",
              "the upper corner " + to_text(mesh.box.upper, dim) +
                  " must lie above the lower corner " + to_text(mesh.box.lower, dim) +
                  " in every direction");
  }
  if (mesh.geometry == Geometry::file && mesh.file.empty())
    in.fail("Geometry", "'file' needs 'set File = ...' too");
  if (!mesh.file.empty() && !in.is_set("Geometry"))
    in.fail("File", "a mesh file needs 'set Geometry = file' too");
  return mesh;
}

Stabilisation read_stabilisation(const SectionReader &in) {
  const std::vector<std::string> names = split(in.text("Stabilisation"), ',');
  Stabilisation chosen;
  for (const std::string &name : names) {
    const auto &table = choices<Stabiliser>();
    const auto found = std::find_if(table.begin(), table.end(), [&](const auto &choice) {
      return comparable(choice.name) == comparable(name);
    });
    if (found == table.end())
      in.fail("Stabilisation",
              quote(name) + " is not offered" + suggestion(name, names_of<Stabiliser>()));
    chosen.is_automatic = found->value == Stabiliser::automatic;
    if ((found->value == Stabiliser::none || chosen.is_automatic) && names.size() > 1)
      in.fail("Stabilisation", quote(found->name) + " cannot stand in a list");
    const auto is = [&](Stabiliser term) {
      return found->value == term || found->value == Stabiliser::all || chosen.is_automatic;
    };
    chosen.streamline |= is(Stabiliser::streamline);
    chosen.grad_div |= is(Stabiliser::grad_div);
    chosen.backflow |= is(Stabiliser::backflow);
  }
  return chosen;
}

Point read_rotation(const SectionReader &in, const Settings &settings) {
  if (in.text("Rotation").empty())
    return {};
  if (settings.dim == 3)
    return Expression(in.text("Rotation"), 3, 0, in.for_numbers(), in.label("Rotation"))({});
  const double rate = in.number("Rotation");
  return settings.coordinates.is_axisymmetric ? Point(rate) : Point(0, 0, rate);
}

/// The Coriolis force makes swirl of any radial flow.
bool has_swirl(const Settings &settings) {
  std::vector<const Expression *> vectors = {&settings.flow.body_force, &settings.flow.wind,
                                             &settings.time.initial_velocity,
                                             &settings.output.exact_velocity};
  for (const BoundarySettings &boundary : settings.boundaries)
    vectors.push_back(&boundary.value);
  return settings.coordinates.is_axisymmetric &&
         (settings.flow.rotates() ||
          std::any_of(vectors.begin(), vectors.end(),
                      [](const Expression *field) { return field->components() == 3; }));
}

FlowSettings read_flow(const SectionReader &in, const Settings &settings,
                       const std::vector<std::string> &scalars) {
  const int dim = settings.dim;
  std::vector<std::string> variables = scalars;
  variables.insert(variables.begin(), "shear_rate");
  FlowSettings flow;
  flow.equations = in.choice<Equations>("Equations");
  flow.density = in.positive("Density");
  flow.stress = in.choice<Stress>("Stress");
  if (const Expression field = in.field("Viscosity", 1, variables); field && !field.is_constant())
    flow.viscosity_field = field;
  else
    flow.viscosity = in.positive("Viscosity");
  flow.body_force = in.field("Body force", dim, scalars);
  flow.wind = in.field("Wind", dim);
  flow.rotation = read_rotation(in, settings);
  flow.picard_steps = in.integer("Picard steps", 0);
  if (flow.equations == Equations::oseen && !flow.wind && !flow.is_newtonian())
    in.fail("Viscosity", "with 'shear_rate', Oseen flow needs a 'Wind'; or choose 'Navier-Stokes'");
  variables = {"ux", "uy", "uz"};
  variables.insert(variables.end(), scalars.begin(), scalars.end());
  if (const Expression drag = in.field("Drag", 1, variables);
      drag && !(drag.is_constant() && drag.scalar({}) == 0))
    flow.drag = drag;
  if (flow.equations == Equations::oseen && !flow.wind && uses_flow(flow.drag))
    in.fail("Drag",
            "with the velocity in it, Oseen flow needs a 'Wind'; or choose 'Navier-Stokes'");
  // Each term has the wind as a factor, and so vanishes in Stokes flow.
  if (const Stabilisation chosen = read_stabilisation(in); flow.equations != Equations::stokes)
    flow.stabilisation = chosen;
  const auto convection = in.choice<Convection>("Convection");
  flow.is_conservative =
      convection == Convection::automatic
          ? flow.equations == Equations::navier_stokes && settings.element.enriched
          : convection == Convection::conservative;
  return flow;
}

LinearSettings read_linear(const SectionReader &in, const FlowSettings &flow) {
  const Equations equations = flow.equations;
  LinearSettings linear;
  linear.back_end = in.choice<BackEnd>("Back end");
  linear.back_end_label = in.label("Back end");
  linear.method_label = in.label("Method");
  linear.method = in.choice<LinearMethod>("Method");
  linear.has_tolerance = !in.is_default("Tolerance");
  if (linear.has_tolerance)
    linear.tolerance = in.tolerance("Tolerance");
  linear.maximum_iterations = in.integer("Maximum iterations", 1);
  linear.balanced = in.choice<Stopping>("Stopping") == Stopping::balanced;
  linear.velocity_block = in.named_choice("Velocity block", VelocityBlock::registered);
  linear.pressure_mass = in.choice<MassInverse>("Pressure mass");
  linear.pressure_laplacian = in.choice<LaplacianInverse>("Pressure Laplacian");
  linear.schur_complement = in.named_choice("Schur complement", SchurComplement::registered);
  const bool asks_for_estimate = in.flag("Inf-sup estimate");
  linear.estimates_inf_sup = asks_for_estimate && flow.is_plain();
  linear.prefers_minres =
      linear.estimates_inf_sup || (asks_for_estimate && flow.drag && !uses_flow(flow.drag) &&
                                   !flow.viscosity_field && !flow.rotates());

  linear.stage_factor = in.positive("Stage factor");

  const SchurComplement schur = linear.schur_complement.value;
  const VelocityBlock velocity = linear.velocity_block.value;
  const bool may_be_mass = schur == SchurComplement::automatic || is_mass(schur);
  if (linear.method == LinearMethod::minres && equations != Equations::stokes)
    in.fail("Method", "MINRES needs the symmetric Stokes system; choose 'GMRES' or 'auto'");
  if (linear.method == LinearMethod::minres && flow.rotates())
    in.fail(
        "Method",
        "MINRES needs a symmetric system, and the Coriolis term is not; choose 'GMRES' or 'auto'");
  // A user's own may be symmetric, and the user says so by asking for MINRES.
  if (linear.method == LinearMethod::minres && !may_be_mass && schur != SchurComplement::registered)
    in.fail("Schur complement",
            "MINRES needs a symmetric one, as 'mass' is; choose 'GMRES' or 'auto' as the method");
  if (linear.balanced &&
      (equations != Equations::stokes || !may_be_mass || linear.method == LinearMethod::gmres ||
       linear.method == LinearMethod::direct))
    in.fail("Stopping", "'balanced' needs the inf-sup estimate of MINRES, and so Stokes flow with "
                        "the 'mass' or 'slender mass' Schur complement");
  if (linear.balanced && !in.flag("Inf-sup estimate"))
    in.fail("Stopping", "'balanced' needs 'Inf-sup estimate = true'");
  if (schur == SchurComplement::coupled_multigrid && velocity != VelocityBlock::automatic &&
      velocity != VelocityBlock::multigrid)
    in.fail("Velocity block",
            "the coupled multigrid has its own smoother for the velocity; choose 'auto'");
  if (linear.balanced && !flow.is_plain())
    in.fail(
        "Stopping",
        "'balanced' needs the inf-sup estimate of MINRES, which holds for plain Stokes flow alone");
  if (schur == SchurComplement::augmented_lagrangian && velocity != VelocityBlock::automatic &&
      velocity != VelocityBlock::direct)
    in.fail("Velocity block",
            "the augmented Lagrangian factorises its velocity block; choose 'direct' or 'auto'");
  return linear;
}

NonlinearSettings read_nonlinear(const SectionReader &in) {
  return {in.choice<NonlinearMethod>("Method"),
          in.tolerance("Tolerance"),
          in.integer("Maximum steps", 1),
          in.flag("Start from last case"),
          in.path("Initial guess"),
          in.label("Initial guess")};
}

AdaptivitySettings read_adaptivity(const SectionReader &in) {
  if (in.positive("Fraction") > 1)
    in.fail("Fraction", "must not be above 1");
  return {in.integer("Cycles", 0), in.positive("Fraction"), in.integer("Maximum unknowns", 0),
          in.label("Cycles")};
}

OutputSettings read_output(const SectionReader &in, int dim) {
  OutputSettings output;
  output.fields = in.flag("Fields");
  output.report = in.flag("Report");
  output.save_solution = in.flag("Save solution");
  output.error_estimate = in.flag("Error estimate");
  output.separate_cells = in.flag("Separate cells");
  output.matrices = in.flag("Matrices");
  output.probes = in.points("Probes");
  output.probes_label = in.label("Probes");
  output.exact_velocity = in.field("Exact velocity", dim);
  output.exact_pressure = in.field("Exact pressure", 1);
  output.moment_centre = in.text("Moment centre").empty() ? Point() : in.point("Moment centre");
  output.view = in.points("View");
  output.view_label = in.label("View");
  if (const auto &view = output.view;
      !view.empty() && (view.size() != 2 || length(cross(view[1] - view[0], {1, 0, 0})) == 0 ||
                        length(cross(view[1] - view[0], {0, 1, 0})) == 0 ||
                        length(cross(view[1] - view[0], {0, 0, 1})) == 0))
    in.fail("View", "needs two opposite corners of a rectangle or a box, separated by ';'");
  output.slice = in.points("Slice");
  output.slice_label = in.label("Slice");
  if (!output.slice.empty() &&
      (dim == 2 || output.slice.size() != 2 || length(output.slice[1]) == 0))
    in.fail("Slice", dim == 2 ? "is for 3D only"
                              : "needs a point and a normal that is not zero, separated by ';'");
  return output;
}

QuantitySettings read_quantity(const SectionReader &in, const Section &section) {
  QuantitySettings quantity{section.name, {}, {}};
  std::vector<std::string> variables;
  std::string text = in.text("Value");
  for (std::size_t first = text.find_first_of("[]"); first != std::string::npos;
       first = text.find_first_of("[]")) {
    const std::size_t last = text.find_first_of("[]", first + 1);
    if (text[first] != '[' || last == std::string::npos || text[last] != ']')
      in.fail("Value", "the brackets in " + quote(in.text("Value")) + " do not match");
    const std::string path = trim(text.substr(first + 1, last - first - 1));
    quantity.paths.push_back(path[0] == '/' ? path : "/" + path);
    variables.push_back(format("_result_%zu", quantity.paths.size()));
    text.replace(first, last + 1 - first, " " + variables.back() + " ");
  }
  quantity.value = Expression(text, 1, 0, in.for_numbers(), in.label("Value"), variables);
  return quantity;
}

void mark_final_results(OutputSettings &output) {
  std::vector<std::string> final_paths = {"/time/statistics/", "/seconds/", "/branch/",
                                          "/sensitivities/"};
  for (IntegralSettings &integral : output.integrals) {
    integral.is_final = integral.uses_mean_shear();
    if (integral.is_final)
      final_paths.push_back("/integrals/" + integral.name + "/");
  }
  for (QuantitySettings &quantity : output.quantities) {
    for (const std::string &path : quantity.paths)
      for (const std::string &start : final_paths)
        quantity.is_final |= (path + "/").rfind(start, 0) == 0;
    if (quantity.is_final)
      final_paths.push_back("/quantities/" + quantity.name + "/");
  }
}

void add_line(const SectionReader &in, const Section &section, OutputSettings &output) {
  if (in.text("From").empty() && in.text("To").empty())
    return;
  if (section.name.size() > 64)
    throw InputError(section.origin +
                     ": a line's name becomes a file name, and may have 64 characters at most");
  output.lines.push_back({section.name, in.point("From"), in.point("To"), in.integer("Points", 2),
                          section.origin + ": " + section.header()});
  std::size_t samples = output.probes.size();
  for (const LineSettings &line : output.lines)
    samples += line.points;
  if (samples > limits::sample_points)
    in.fail("Points", "the probes and lines have more points than the limit of " +
                          with_commas(limits::sample_points));
}
} // namespace

Settings make_settings(const Parameters &parameters, const FileSource &source) {
  Settings settings;
  settings.file = parameters.file();
  Definitions known;
  const auto reader = [&](const Section &section) {
    return SectionReader(section, parameters.declarations(), settings.dim, known);
  };
  const auto in = [&](const std::string &kind) { return reader(parameters.section(kind)); };

  settings.tables = known.tables = read_tables(parameters, source);
  settings.constants = known.constants = in("").constants("Constants");
  const std::vector<std::string> scalars = known.scalars = scalar_names(parameters, known);
  settings.dim = in("").chosen_number("Dimension");
  settings.coordinates.is_axisymmetric = known.may_swirl =
      in("").choice<CoordinateSystem>("Coordinates") == CoordinateSystem::axisymmetric;
  settings.coordinates_label = in("").label("Coordinates");
  if (settings.coordinates.is_axisymmetric && settings.dim == 3)
    in("").fail("Coordinates",
                "'axisymmetric' turns a 2D mesh about its x axis; set 'Dimension = 2'");
  settings.time = read_time(in("Time"));
  known.clock = settings.time.clock;
  if (!settings.time.is_steady())
    settings.time.initial_velocity = in("Time").field("Initial velocity", settings.dim);
  settings.mesh = read_mesh(in("Mesh"), settings.dim);
  const SectionReader element = in("Element");
  settings.element = {element.chosen_number("Velocity degree"),
                      element.choice<PressureElement>("Pressure") == PressureElement::enriched,
                      element.label("Velocity degree")};
  settings.flow = read_flow(in("Flow"), settings, scalars);
  settings.linear = read_linear(in("Linear solver"), settings.flow);
  settings.nonlinear = read_nonlinear(in("Nonlinear solver"));
  settings.adaptivity = read_adaptivity(in("Adaptivity"));
  settings.output = read_output(in("Output"), settings.dim);
  settings.output.error_estimate |= settings.adaptivity.cycles > 0 || settings.linear.balanced;
  for (const Section &section : parameters.sections())
    if (section.kind == "Boundary")
      settings.boundaries.push_back(read_boundary(reader(section), section, settings));
    else if (section.kind == "Scalar")
      settings.scalars.push_back(
          read_scalar(reader(section), section, scalars, settings.time.is_steady()));
    else if (section.kind == "Integral")
      settings.output.integrals.push_back(
          read_integral(reader(section), section, scalars, settings.dim));
    else if (section.kind == "Line")
      add_line(reader(section), section, settings.output);
    else if (section.kind == "Quantity" && !reader(section).text("Value").empty())
      settings.output.quantities.push_back(read_quantity(reader(section), section));
  settings.coordinates.has_swirl = has_swirl(settings);
  fit_to_scalars(settings);
  fit_to_time(parameters, settings);
  read_analyses(parameters, in("Stability"), in("Branch"), in("Output"), settings);
  mark_final_results(settings.output);
  return settings;
}

} // namespace ethos
