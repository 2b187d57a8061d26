#include <ethos/assembled/constrained.h>
#include <ethos/assembled/system_blocks.h>
#include <ethos/stability/wave_blocks.h>
#include <ethos/transport/momentum_coupling.h>

namespace ethos {

namespace {
Blocks flow_blocks(const SteadyState &steady, Wave part) {
  const Space &space = steady.space;
  const Linearisation &equations = steady.jacobian.flow;
  SparseMatrix f = wave_block(space, space.velocity(), space.velocity(), equations, part);
  if (const FaceMatrix faces = steady.system.problem().flow.open_faces().matrix(equations, part))
    f = f + faces.assembled();
  std::vector<const Field *> pressures = {&space.pressure()};
  if (space.frame().enriched)
    pressures.push_back(&space.cells());
  Blocks gradients(1);
  Blocks divergences;
  for (const Field *pressure : pressures) {
    gradients[0].push_back(wave_block(space, space.velocity(), *pressure, equations, part));
    divergences.push_back({wave_block(space, *pressure, space.velocity(), {}, part)});
  }
  return {{f, from_blocks(gradients)}, {from_blocks(divergences), {}}};
}

/// Diffusion along z, or the swirl's convection, as a source that follows the scalar.
SparseMatrix terms_along_z(const SteadyState &steady, int s, Wave part) {
  const Space &space = steady.space;
  const ScalarScheme &scheme = *steady.system.scalar(s).scheme;
  const ScalarEquation &equation = steady.jacobian.scalars[s];
  const Mesh &mesh = scheme.domain.mesh();
  CellMap map(mesh, space.quadrature());
  const FieldValues shapes(space.velocity(), map);
  Vector slopes;
  for (int cell = 0; cell < mesh.n_cells(); ++cell) {
    map.select(cell);
    for (int q = 0; q < map.size(); ++q) {
      const double rate = space.coordinates().phase_rate(part, map.point(q));
      const double swirl = mesh.is_solid(cell) ? 0 : shapes.vector(*equation.advection->wind, q)[2];
      slopes.push_back(-rate * (part.is_imaginary ? swirl * equation.capacity.at(cell, q)
                                                  : rate * equation.conductivity.at(cell, q)));
    }
  }
  return scheme
      .by_scalar(equation, steady.state[steady.system.name(s)],
                 {0, 0, {std::move(slopes), map.size()}, 0}, scheme)
      .assemble();
}

/// The schemes' own derivatives take the flow to have no divergence within the mesh, and a wave has
/// one.
SparseMatrix scalar_by_wave(const SteadyState &steady, const ScalarFields &fields, int s,
                            Wave part) {
  const Space &space = steady.space;
  const ScalarScheme &scheme = *steady.system.scalar(s).scheme;
  if (part.is_imaginary)
    return zero_matrix(scheme.unknowns().numbering(), space.velocity().numbering().times(3));
  const ScalarEquation &equation = steady.jacobian.scalars[s];
  const Sources sources = steady.system.sources(steady.state);
  const CellBasis own = sources.by_velocity(s, fields);
  Vector gains;
  const auto changes = [&](const CellMap &map, const FieldValues &shapes, Values table) {
    gains.assign(table.size() / 3 * own.components, 0);
    if (uses_flow(steady.system.scalar(s).settings.source))
      own.tabulate(map, shapes, gains);
    const double *values = &fields[s].cell_values[std::size_t(map.cell()) * shapes.size()];
    for (int q = 0; q < map.size(); ++q) {
      Point gradient;
      for (int i = 0; i < shapes.size(); ++i)
        gradient += (values[i] - values[0]) * shapes.shape_gradient(q, i);
      for (std::size_t i = 0, k = std::size_t(q) * shapes.size(); i < std::size_t(shapes.size());
           ++i, ++k)
        store_point(load_point(&gains[k * own.components], own.components) -
                        equation.capacity.at(map.cell(), q) * shapes.shape(q, static_cast<int>(i)) *
                            gradient,
                    &table[3 * k], 3);
    }
  };
  return coupling_matrix(space, scheme.by_source(equation), {&space.velocity(), 3, changes});
}

void add_scalar_blocks(const SteadyState &steady, Wave part, Blocks &blocks) {
  const System &system = steady.system;
  const ScalarFields fields = system.fields(steady.state).value();
  const int n = system.n_scalars();
  Blocks on_velocity(1);
  Blocks from_velocity;
  Blocks own(n, std::vector<SparseMatrix>(n));
  for (int s = 0; s < n; ++s) {
    on_velocity[0].push_back(momentum_by_wave(system.problem(), *system.scalar(s).scheme, fields, s,
                                              steady.jacobian.flow, steady.state.flow(), part)
                                 .assemble());
    from_velocity.push_back({scalar_by_wave(steady, fields, s, part)});
    own[s][s] = terms_along_z(steady, s, part);
  }
  blocks[0].push_back(from_blocks(on_velocity));
  blocks[1].emplace_back();
  blocks.push_back({from_blocks(from_velocity),
                    {},
                    part.is_imaginary
                        ? from_blocks(own)
                        : from_blocks(own) + system.border(steady.jacobian).own.assemble()});
}
} // namespace

Blocks wave_jacobian(const SteadyState &steady, bool is_imaginary) {
  const Wave part{steady.wave.number, is_imaginary};
  Blocks blocks = flow_blocks(steady, part);
  if (steady.system.n_scalars() > 0)
    add_scalar_blocks(steady, part, blocks);
  return blocks;
}

Vector wave_directions(const Space &space, Wave wave) {
  Vector entries = free_directions(space);
  const Vector fixed = space.constraints().fixed_flags();
  const std::vector<Point> places = space.velocity().positions();
  const double sense = std::abs(wave.number) == 1 ? wave.number : 0;
  const Point across = std::sqrt(0.5) * Point(0, sense * sense, sense);
  for (std::size_t node = 0; node < places.size(); ++node) {
    const bool is_on_axis = space.coordinates().is_axisymmetric && places[node][1] == 0;
    entries[9 * node + 8] = 1 - fixed[node];
    for (int k = 0; k < 9 && is_on_axis; ++k)
      entries[9 * node + k] = (1 - fixed[node]) * across[k / 3] * across[k % 3];
  }
  return entries;
}

} // namespace ethos
