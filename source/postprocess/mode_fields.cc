#include <ethos/postprocess/mode_fields.h>

namespace ethos {

namespace {
/// With its third component as it is, the density in its pressure, and a frequency that is not
/// negative.
ComplexVector as_stated(const SteadyState &steady, const Mode &mode, ComplexVector x) {
  for (std::size_t i = 2; i < steady.velocity_size() && steady.wave; i += 3)
    x[i] *= Complex(0, 1);
  for (std::size_t i = steady.velocity_size(); i < steady.first_of(0); ++i)
    x[i] *= steady.system.problem().settings.flow.density;
  return mode.eigenvalue.imag() < 0 ? conjugate(std::move(x)) : x;
}

/// From the owned values of any field.
ScalarField at_velocity_nodes(const Space &space, const Field &field, ConstValues values) {
  const Vector local = field.expand(values);
  CellMap map(field.mesh(), at_points(space.velocity().element().nodes()));
  const FieldValues shapes(field, map);
  ScalarField result;
  for (int cell = 0; cell < field.mesh().n_cells(); ++cell) {
    map.select(cell);
    for (int i = 0; i < map.size(); ++i)
      result.cell_values.push_back(shapes.scalar(local, i));
  }
  return result;
}

/// The flow of one part of a disturbance, with the components that the space has.
Vector flow_of(const SteadyState &steady, ConstValues part) {
  const Space &space = steady.space;
  Vector x(space.size());
  for (std::size_t i = 0; i < space.velocity_size(); ++i)
    x[i] = part[i / space.components() * steady.components + i % space.components()];
  assign(space.pressure(x), part.part(steady.velocity_size(), space.frame().size()));
  if (!steady.wave)
    space.normalise_pressure(x);
  return x;
}

ScalarField scalar_of(const SteadyState &steady, ConstValues part, int s) {
  const ScalarScheme &scheme = *steady.system.scalar(s).scheme;
  return at_velocity_nodes(steady.space, scheme.unknowns(),
                           part.part(steady.first_of(s), scheme.size()));
}

void add_part(const SteadyState &steady, ConstValues part, const std::string &prefix,
              const std::string &suffix, std::vector<ModeField> &fields) {
  const Space &space = steady.space;
  const auto named = [&](const std::string &name) {
    return std::string(prefix).append(name).append(suffix);
  };
  ModeField &velocity = fields.emplace_back(ModeField{named("velocity"), {}});
  for (int c = 0; c < 3; ++c) {
    Vector component(space.velocity().n_owned());
    for (std::size_t node = 0; node < component.size() && c < steady.components; ++node)
      component[node] = part[node * steady.components + c];
    velocity.components.push_back(at_velocity_nodes(space, space.velocity(), component));
  }
  const Vector x = flow_of(steady, part);
  ScalarField pressure =
      at_velocity_nodes(space, space.pressure(), space.frame().continuous(space.pressure_of(x)));
  if (space.frame().enriched)
    add(pressure.cell_values, 1,
        at_velocity_nodes(space, space.cells(), space.frame().cells(space.pressure_of(x)))
            .cell_values);
  fields.push_back({named("pressure"), {std::move(pressure)}});
  for (int s = 0; s < steady.system.n_scalars(); ++s)
    fields.push_back({named(steady.system.name(s)), {scalar_of(steady, part, s)}});
}

ScalarField structural_sensitivity(const SteadyState &steady, const Mode &mode) {
  const auto size = [&](const ComplexVector &x, std::size_t node) {
    double square = 0;
    for (int c = 0; c < steady.components; ++c)
      square += std::norm(x[node * steady.components + c]);
    return std::sqrt(square);
  };
  Vector products(steady.space.velocity().n_owned());
  for (std::size_t node = 0; node < products.size(); ++node)
    products[node] = size(mode.shape, node) * size(mode.adjoint, node);
  return at_velocity_nodes(steady.space, steady.space.velocity(), products);
}
} // namespace

std::vector<ModeField> mode_fields(const SteadyState &steady, const Mode &mode) {
  std::vector<ModeField> fields;
  const auto add_parts = [&](const ComplexVector &x, const std::string &prefix) {
    const ComplexVector stated = as_stated(steady, mode, x);
    add_part(steady, real_part(stated), prefix, "_real", fields);
    add_part(steady, imaginary_part(stated), prefix, "_imaginary", fields);
  };
  add_parts(mode.shape, "");
  if (mpi::any(!mode.adjoint.empty())) {
    add_parts(mode.adjoint, "adjoint_");
    fields.push_back({"structural_sensitivity", {structural_sensitivity(steady, mode)}});
  }
  return fields;
}

Raster rasterise_mode(const SteadyState &steady, const Mode &mode, const Raster &frame) {
  const Vector part = real_part(as_stated(steady, mode, mode.shape));
  ScalarFields scalars = steady.system.problem().scalars;
  for (int s = 0; s < scalars.size(); ++s)
    scalars[s] = scalar_of(steady, part, s);
  return rasterise(steady.space, {steady.space, flow_of(steady, part)}, scalars,
                   Vector(steady.space.mesh().n_cells()), frame.plane, frame.box);
}

} // namespace ethos
