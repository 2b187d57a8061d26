#include <ethos/assembled/mass.h>
#include <ethos/base/dense.h>
#include <ethos/nonlinear/steady_flow.h>
#include <ethos/stability/steady_state.h>

namespace ethos {

namespace {
/// Its disturbances leave the weight on open boundaries as it is.
Jacobian exact_jacobian(const System &system, const State &state) {
  Jacobian jacobian = system.jacobian(state, {true, 1, false});
  for (ScalarEquation &equation : jacobian.scalars)
    equation.holds_mean = false;
  return jacobian;
}

Vector cell_means(const PointValues &values, const Mesh &mesh) {
  Vector means;
  for (int cell = 0; cell < mesh.n_cells(); ++cell)
    means.push_back(values.mean(cell));
  return means;
}

void add_outlets(const Space &space, std::vector<Lump> &lumps) {
  for (const RankOne &term : outlet_terms(space)) {
    const Boundary &outlet = space.mesh().boundaries()[term.boundary];
    const Windkessel &windkessel = outlet.condition.windkessel;
    const bool has_capacitor = outlet.type() == BoundaryType::windkessel && windkessel.distal > 0;
    if (const double resistance = has_capacitor ? windkessel.proximal : term.weight();
        resistance > 0)
      lumps.push_back({"resistance", term.entries, 0, 1 / resistance});
    if (has_capacitor)
      lumps.push_back({"capacitor", term.entries, windkessel.capacitance, 1 / windkessel.distal});
  }
}

std::vector<Lump> lumps_of(const SteadyState &steady) {
  std::vector<Lump> lumps;
  if (steady.wave) // which sums to zero over any of them
    return lumps;
  add_outlets(steady.space, lumps);
  const double holding_rate =
      1e4 * first_inertia(steady.space, max_norm(steady.state["velocity"]),
                          std::max(steady.jacobian.flow.viscosity, steady.system.diffusivity()));
  const auto hold = [&](const std::string &name, ConstValues motion, ConstValues momentum,
                        std::size_t first) {
    RankOne term = drag_on(motion, momentum, holding_rate);
    for (auto &[place, value] : term.entries)
      place += static_cast<int>(first);
    lumps.push_back({name, std::move(term.entries), 0, 1 / term.weight()});
  };
  const FlowOperator &flow = steady.system.problem().flow;
  for (const Vector &rotation : flow.free_rotations().velocities) {
    Vector momentum(rotation.size());
    flow.kernels().apply_mass(rotation, momentum);
    hold("rotation", rotation, momentum, 0);
  }
  for (int s = 0; s < steady.system.n_scalars(); ++s)
    if (const Vector ones(steady.system.scalar(s).scheme->size(), 1);
        steady.system.scalar(s).settings.floats())
      hold("level", ones, transpose(steady.scalar_mass(s).assemble()).as_operator()(ones),
           steady.first_of(s));
  return lumps;
}

void add_wind(const SteadyState &steady, SpectrumBounds &bounds) {
  const Space &space = steady.space;
  const Linearisation &flow = steady.jacobian.flow;
  const Vector velocity =
      flow.wind ? *flow.wind
                : space.velocity().expand(steady.state["velocity"], space.components());
  CellMap map(space.mesh(), space.quadrature());
  const FieldValues shapes(space.velocity(), map);
  Vector largest(3); // the speed, the gradient, and the frequency of the shortest wave
  for (int cell = 0; cell < space.mesh().n_cells(); ++cell) {
    map.reinit(cell);
    bounds.diffusivity =
        std::min(bounds.diffusivity, flow.viscosity * flow.viscosity_ratio().mean(cell));
    for (const ScalarEquation &scalar : steady.jacobian.scalars)
      bounds.diffusivity =
          std::min(bounds.diffusivity, scalar.conductivity.mean(cell) / scalar.capacity.mean(cell));
    for (int q = 0; q < map.size(); ++q) {
      const Point wind = shapes.vector(velocity, q);
      const Tensor gradient = shapes.vector_gradient(velocity, q);
      const std::array own = {
          length(wind),
          length(Point(length(gradient[0]), length(gradient[1]), length(gradient[2]))),
          pi * space.degree() * length(map.to_reference(q, space.coordinates().in_mesh(wind))) +
              std::abs(wind[2] * space.coordinates().phase_rate(steady.wave, map.point(q)))};
      std::transform(own.begin(), own.end(), largest.begin(), largest.begin(),
                     [](double a, double b) { return std::max(a, b); });
    }
  }
  mpi::max_each(largest);
  bounds.diffusivity = mpi::min(bounds.diffusivity);
  bounds.speed = largest[0];
  // In Stokes flow it carries the scalars alone.
  bounds.growth = bounds.turning = flow.wind ? largest[1] : 0;
  bounds.resolved_frequency = flow.wind || steady.system.n_scalars() > 0 ? largest[2] : 0;
}

/// A sink moves its modes to the left, and bounds nothing.
double reaction_rate(const SteadyState &steady) {
  const System &system = steady.system;
  const int n = system.n_scalars();
  Vector slopes(std::size_t(n) * n);
  for (int k = 0; k < n * n; ++k) {
    if (!system.scalar(k / n).settings.source.uses(system.name(k % n)))
      continue;
    const PointValues values =
        system.sources(steady.state).derivative(k / n, k % n, system.fields(steady.state).value());
    for (int cell = 0; cell < system.scalar(k / n).scheme->domain.mesh().n_cells(); ++cell) {
      const double slope = values.mean(cell) / steady.jacobian.scalars[k / n].capacity.mean(cell);
      slopes[k] = std::max(slopes[k], k / n == k % n ? slope : std::abs(slope));
    }
  }
  mpi::max_each(slopes);
  double largest = 0;
  for (const Eigenpair &pair : n > 0 ? eigenpairs(slopes, n) : std::vector<Eigenpair>())
    largest = std::max(largest, std::abs(pair.value));
  return largest;
}

SpectrumBounds bounds_of(const SteadyState &steady) {
  SpectrumBounds bounds;
  add_wind(steady, bounds);
  const Linearisation &flow = steady.jacobian.flow;
  const double forcing =
      steady.system.problem().data.loads.buoyancy_frequency + reaction_rate(steady);
  bounds.growth += forcing;
  bounds.turning += forcing + 2 * length(flow.rotation);
  // A capacitor swings against the inertia of the fluid.
  const Vector masses = steady.masses();
  for (const Lump &lump : steady.lumps) {
    double mobility = 0;
    for (const auto &[place, value] : lump.entries)
      mobility += value * value / masses[place];
    if (lump.capacity > 0)
      bounds.turning = std::max(bounds.turning, std::sqrt(mpi::sum(mobility) / lump.capacity));
  }
  bounds.slow_rate = 0.2 * first_inertia(steady.space, flow.wind ? bounds.speed : 0,
                                         steady.system.diffusivity() > 0
                                             ? std::min(flow.viscosity, steady.system.diffusivity())
                                             : flow.viscosity);
  return bounds;
}
} // namespace

SteadyState::SteadyState(const System &system, State state)
    : system(system), space(system.problem().space),
      state(std::move(state)), wave{system.problem().settings.stability.wavenumber},
      components(wave ? 3 : space.components()), jacobian(exact_jacobian(system, this->state)),
      lumps(lumps_of(*this)), bounds(bounds_of(*this)) {}

std::size_t SteadyState::first_of(int scalar) const {
  std::size_t first = velocity_size() + space.frame().size();
  for (int s = 0; s < scalar; ++s)
    first += system.scalar(s).scheme->size();
  return first;
}

SparseMatrix SteadyState::lump_columns() const {
  const Numbering all(static_cast<int>(first_of(system.n_scalars())));
  std::multimap<int, std::pair<int, double>> entries;
  for (int k = 0; k < count_of(lumps); ++k)
    for (const auto &[place, value] : lumps[k].entries)
      entries.insert({place, {k, value}});
  return matrix_by_rows(all, Numbering(mpi::is_root() ? count_of(lumps) : 0),
                        [&](int i, Rows &rows) {
                          for (auto [entry, end] = entries.equal_range(i); entry != end; ++entry)
                            rows.add(entry->second.first, entry->second.second);
                        });
}

Vector SteadyState::of_lumps(double Lump::*number) const {
  Vector values;
  for (std::size_t k = 0; k < lumps.size() && mpi::is_root(); ++k)
    values.push_back(lumps[k].*number);
  return values;
}

Vector SteadyState::masses() const {
  Vector all;
  for (const double mass : mass_diagonal(space.velocity()))
    all.insert(all.end(), components, mass);
  all.resize(first_of(0));
  for (int s = 0; s < system.n_scalars(); ++s) {
    const Field &field = system.scalar(s).scheme->unknowns();
    for (const double mass :
         mass_diagonal(field, cell_means(jacobian.scalars[s].capacity, field.mesh())))
      all.push_back(mass);
  }
  for (const double capacity : of_lumps(&Lump::capacity))
    all.push_back(capacity);
  return all;
}

Vector SteadyState::weights() const {
  Vector all = masses();
  const double diameter = space.mesh().bounding_box().diameter();
  const double speed = std::max({bounds.speed, bounds.slow_rate * diameter,
                                 system.problem().data.loads.buoyancy_frequency * diameter});
  for (int s = 0; s < system.n_scalars(); ++s) {
    const double size = system.transport().sources().size(s);
    const double range = range_of(state[system.name(s)]).width();
    const double factor = speed / (range > 1e-9 * size ? range : size);
    Vector volumes = mass_diagonal(system.scalar(s).scheme->unknowns());
    scale(volumes, factor * factor);
    assign(Values(all).part(first_of(s), volumes.size()), volumes);
  }
  for (double &weight : all)
    weight = std::sqrt(weight);
  return all;
}

Linearisation SteadyState::inertial_flow() const {
  // The streamline term has the inertia in its residual.
  Linearisation equations =
      jacobian.flow.form().stabilisation.streamline ? jacobian.flow : Linearisation();
  equations.inertia = overwhelming_inertia;
  return equations;
}

LazyMatrix SteadyState::scalar_mass(int scalar) const {
  ScalarEquation equation = jacobian.scalars[scalar].without_sinks();
  equation.inertia = overwhelming_inertia;
  const ScalarScheme &scheme = *system.scalar(scalar).scheme;
  Vector factors = scheme.free_flags();
  scale(factors, 1 / overwhelming_inertia);
  return LazyMatrix(diagonal_matrix(factors)) * scheme.matrix(equation);
}

} // namespace ethos
