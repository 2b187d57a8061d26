#include <ethos/transport/scheme.h>

namespace ethos {

ScalarScheme::ScalarScheme(const Space &space, const ScalarDomain &own_domain,
                           const ScalarEquation &first)
    : domain(own_domain), equation(first), space_(space), settings_(own_domain.settings) {
  const Channels &channels = space.frame().channels;
  std::vector<Bounds> capacities(channels.count);
  for (int cell = 0; cell < domain.mesh().n_cells(); ++cell) {
    const double conductivity = typical_conductivities_.emplace_back(first.conductivity.mean(cell));
    const double capacity = typical_capacities_.emplace_back(first.capacity.mean(cell));
    if (domain.mesh().is_solid(cell))
      continue;
    capacities[channels.of_cells[cell]].include(capacity);
    diffusivity_ = std::max(diffusivity_, conductivity / capacity);
  }
  diffusivity_ = mpi::max(diffusivity_);
  for (Bounds &range : capacities)
    range = range.over_all_ranks();
  for (int cell = 0; cell < space.mesh().n_cells(); ++cell)
    typical_capacities_[cell] = capacities[channels.of_cells[cell]].middle();
}

std::optional<Vector> ScalarScheme::relative_conductivities() const {
  constexpr double least = 1e-8;
  const Bounds range = range_of(typical_conductivities_);
  if (range.width() == 0)
    return std::nullopt;
  Vector shares;
  for (const double conductivity : typical_conductivities_)
    shares.push_back(std::max(conductivity / range.upper, least));
  return shares;
}

std::vector<Vector> ScalarScheme::parts() const {
  const Mesh &mesh = domain.mesh();
  const Channels &channels = space_.frame().channels;
  if (!mesh.has_solids())
    return {free_flags()};
  // The interface counts as solid, since its flux is that which the fluid's side gives.
  Vector labels(unknowns().n_local());
  for (int cell = 0; cell < mesh.n_cells(); ++cell)
    for (const int node : unknowns().nodes(cell))
      labels[node] =
          std::max<double>(labels[node], mesh.is_solid(cell) ? channels.count + domain.medium(cell)
                                                             : channels.of_cells[cell]);
  labels = unknowns().reduce_maximum(std::move(labels));
  const Vector free = free_flags();
  std::vector<Vector> all;
  for (int label = 0; label < channels.count + domain.n_media(); ++label) {
    Vector flags(size());
    for (std::size_t i = 0; i < size(); ++i)
      flags[i] = labels[i] == label ? free[i] : 0;
    if (max_norm(flags) > 0)
      all.push_back(std::move(flags));
  }
  return all;
}

void ScalarScheme::carry_out(Vector amounts, Vector outflows,
                             std::vector<FaceTransport> &faces) const {
  const Mesh &mesh = space_.mesh();
  const ChannelMap &channels = space_.frame().channels.of_cells;
  const double slow = single_precision * max_norm(*equation.advection->wind);
  Vector totals(amounts.size());
  for (std::size_t f = 0; f < mesh.boundary_faces().size(); ++f) {
    const BoundaryFace &face = mesh.boundary_faces()[f];
    const BoundaryType type = mesh.boundary(face).type();
    if (type == BoundaryType::periodic || type == BoundaryType::slip ||
        outflows[f] <= (is_natural(type) ? 0 : slow * faces[f].area))
      outflows[f] = 0;
    totals[channels[face.cell]] += outflows[f];
  }
  mpi::sum_each(totals);
  mpi::sum_each(amounts);
  for (std::size_t f = 0; f < mesh.boundary_faces().size(); ++f)
    if (const int channel = channels[mesh.boundary_faces()[f].cell]; outflows[f] > 0)
      faces[f].advective_flux += outflows[f] / totals[channel] * amounts[channel];
}

Vector ScalarScheme::volumes(ConstValues weights) const {
  CellMap map(domain.mesh(), space_.quadrature());
  const FieldValues shapes(unknowns(), map);
  Vector local(unknowns().n_local());
  for (int cell = 0; cell < domain.mesh().n_cells(); ++cell) {
    map.reinit(cell);
    for (int q = 0; q < map.size(); ++q)
      shapes.add_tested_scalar(local, q, weights[cell] * map.weight(q));
  }
  return unknowns().reduce(std::move(local));
}

// A scalar that floats loses its net gain evenly, and decays towards its mean at the holding rate.

void ScalarScheme::hold_mean(ConstValues c) {
  if (!settings_.floats())
    return;
  shares_ = volumes(Vector(domain.mesh().n_cells(), 1));
  volume_ = sum(shares_);
  scale(shares_, 1 / volume_);
  mean_ = dot(shares_, c);
  holding_rate_ = range_of(typical_conductivities_).lower /
                  std::pow(domain.mesh().bounding_box().diameter(), 2);
}

ScalarEquation ScalarScheme::held(ScalarEquation terms) const {
  if (settings_.floats())
    terms.sink = holding_rate_;
  return terms;
}

std::pair<double, double> ScalarScheme::imbalance() const {
  Vector gains = own_residual(equation, Vector(size()));
  const double net = sum(gains);
  for (double &gain : gains)
    gain = std::abs(gain);
  return {net, sum(gains)};
}

Vector ScalarScheme::residual(const ScalarEquation &terms, ConstValues c) const {
  Vector r = own_residual(terms, c);
  if (settings_.floats())
    add(r, holding_rate_ * volume_ * (mean_ - dot(shares_, c)) - sum(r), shares_);
  return r;
}

LazyMatrix ScalarScheme::matrix(const ScalarEquation &terms) const {
  if (!settings_.floats() || !terms.holds_mean)
    return own_matrix(terms);
  const Operator action(size(), size(),
                        [this, own = own_matrix(terms).action](ConstValues c, Values y) {
                          own.apply(c, y);
                          add(y, holding_rate_ * volume_ * dot(shares_, c) - sum(y), shares_);
                        });
  // No sparse matrix holds a mean, so a factorisation is of one that is nearly the same.
  return {action, own_matrix(held(terms)).assemble};
}

ScalarScheme::Approximation ScalarScheme::approximate(const ScalarEquation &terms) const {
  Approximation result = own_approximation(held(terms));
  if (settings_.floats())
    result.matrix = matrix(terms).action;
  return result;
}

} // namespace ethos
