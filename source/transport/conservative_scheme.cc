#include <ethos/multigrid/convection_cycle.h>
#include <ethos/space/face_values.h>
#include <ethos/transport/flux_limiter.h>
#include <ethos/transport/given_link_fluxes.h>

#include <algorithm>

namespace ethos {

namespace {
/// Finite volumes on the velocity's face fluxes, limited afterwards if they pass a bound. A state
/// has each cell's mean, then what has gone through each link and been made in each cell, and last
/// the volume that has gone through each link; in a steady flow, the rates of those. The links
/// carry the typical capacity, and what another one stores and carries counts as lost in its cell.
class ConservativeScheme final : public ScalarScheme {
public:
  ConservativeScheme(const Space &space, const ScalarDomain &own_domain,
                     const ScalarEquation &first)
      : ScalarScheme(space, own_domain, first), mesh_(domain.mesh()),
        cells_(space, domain.space, relative_conductivities()), links_(cells_.links()),
        fluxes_(cells_, domain, typical_conductivities_),
        given_(cells_, fluxes_, domain, cells_.expand(typical_conductivities_)) {}

  const Field &unknowns() const override { return domain.space.cells; }

  Vector initial_state() const override {
    Vector state(2 * (size() + links_.size()));
    CellMap map(mesh_, space_.quadrature());
    mpi::agree([&] {
      for (int cell = 0; cell < cells_.n_cells(); ++cell) {
        map.reinit(cell);
        for (int q = 0; q < map.size(); ++q)
          state[cell] += map.weight(q) * settings_.initial_value.scalar(map.point(q));
        state[cell] /= cells_.volumes()[cell];
      }
    });
    return state;
  }

  std::vector<Point> further_places() const override {
    std::vector<Point> places;
    for (const Link &link : links_)
      places.push_back(cells_.centroids()[link.cell] + 0.7 * link.to_face);
    places.insert(places.end(), cells_.centroids().begin(), cells_.centroids().end());
    return places;
  }

  void update_boundaries() override { boundary_values = fluxes_.update_boundaries(); }

  std::shared_ptr<const Advection> advection(std::shared_ptr<const Vector> wind,
                                             bool is_solved) const override {
    Vector fluxes = cells_.fluxes(*wind);
    const bool conserves = space_.frame().enriched;
    if (is_solved && conserves)
      cells_.balance(fluxes);
    return std::make_shared<Advection>(
        Advection{std::move(wind), is_solved || !conserves ? 0 : level, {}, std::move(fluxes)});
  }

  ScalarField field(ConstValues c) const override {
    const LinkFluxes::Reconstruction linear = fluxes_.reconstruct(c, 1);
    ScalarField result{{}, bounds.lower, bounds.upper};
    // Without enrichment the means may pass the bounds, and that must show.
    for (std::size_t cell = 0; cell < size() && !space_.frame().enriched; ++cell) {
      result.lower = std::min(result.lower, c[cell]);
      result.upper = std::max(result.upper, c[cell]);
    }
    result.lower = mpi::min(result.lower);
    result.upper = mpi::max(result.upper);
    CellMap nodes(mesh_, at_points(space_.velocity().element().nodes()));
    for (int cell = 0; cell < cells_.n_cells(); ++cell) {
      nodes.select(cell);
      for (int i = 0; i < nodes.size(); ++i)
        result.cell_values.push_back(linear.at(cell, nodes.point(i) - cells_.centroids()[cell]));
    }
    return result;
  }

  SparseMatrix by_velocity(const ScalarEquation &terms, ConstValues c) const override {
    const Vector &flow = terms.advection->fluxes;
    const LinkFluxes::Reconstruction linear = fluxes_.reconstruct(c, 1);
    Vector carried;
    for (std::size_t l = 0; l < links_.size(); ++l)
      carried.push_back(fluxes_.upwind_value(l, flow[l], linear) - terms.advection->level);
    if (!fluxes_by_velocity_)
      fluxes_by_velocity_ = cells_.flux_matrix();
    return diagonal_matrix(cell_means(terms.capacity)) * cells_.outflow_matrix() *
           diagonal_matrix(carried) * fluxes_by_velocity_;
  }

  LazyMatrix by_scalar(const ScalarEquation &terms, ConstValues c, const ScalarSlopes &slopes,
                       const ScalarScheme &other) const override {
    const auto tested = [&](const PointValues &sources, const PointValues &means, Vector factors) {
      return other.acting_on(
          through_points(space_, cell_tests(sources, means, std::move(factors))));
    };
    LazyMatrix result;
    if (!slopes.source.is_zero() || !slopes.capacity.is_zero())
      result = tested(slopes.source, slopes.capacity,
                      slopes.capacity.is_zero() ? Vector(size())
                                                : material_rates(terms, fluxes_.reconstruct(c, 1)));
    if (!slopes.conductivity.is_zero()) {
      const SparseMatrix by_means =
          fluxes_.by_conductivities(conductivities(terms), fluxes_.reconstruct(c, 1));
      const LazyMatrix outflows = cells_.outflow_matrix() * by_means;
      result = result + outflows * tested(0, slopes.conductivity, Vector(size(), 1));
    }
    if (!slopes.fluxes.is_zero()) {
      const LazyMatrix outflows = given_.outflow_matrix();
      result = result + outflows * other.acting_on(given_.coupling(slopes.fluxes));
    }
    return result;
  }

  CellBasis by_source(const ScalarEquation & /*terms*/) const override {
    return cell_tests(1, 0, Vector(size()));
  }

  LazyMatrix acting_on(const NodeCoupling &coupling) const override {
    CellMap nodes(mesh_, at_points(space_.velocity().element().nodes()));
    const int n_rows = coupling.field->element().n_nodes() * coupling.components;
    Vector by_nodes(std::size_t(n_rows) * nodes.size());
    const auto by = [&](int width) { // the means, or their three slopes
      return assemble(
          *coupling.field, unknowns(),
          [&](int cell, Values matrix) {
            coupling.set(cell, by_nodes);
            nodes.select(cell);
            set_zero(matrix);
            for (int i = 0; i < nodes.size(); ++i) {
              const Point change =
                  width == 1 ? Point(1) : nodes.point(i) - cells_.centroids()[cell];
              for (int k = 0; k < n_rows * width; ++k)
                matrix[k] += by_nodes[k / width * nodes.size() + i] * change[k % width];
            }
          },
          coupling.components, width, coupling.only);
    };
    const LazyMatrix by_means = by(1);
    const LazyMatrix by_slopes = by(3);
    return by_means + by_slopes * fluxes_.gradient_matrix();
  }

  Vector own_residual(const ScalarEquation &terms, ConstValues c) const override {
    Vector r = cells_.outflows(carrying(terms.advection->fluxes));
    scale(r, terms.advection->level);
    add(r, -1, all_outflows(cells_, rates(terms, c)));
    for (std::size_t cell = 0; cell < size() && terms.past; ++cell)
      r[cell] -= terms.inertia * typical_capacities_[cell] * cells_.volumes()[cell] *
                 (c[cell] - (*terms.past)[cell]);
    return r;
  }

  LazyMatrix own_matrix(const ScalarEquation &terms) const override {
    Vector diagonal = all_outflows(cells_, sinks(terms));
    add(diagonal, terms.inertia, diagonal_operator(cell_means(terms.capacity))(cells_.volumes()));
    LazyMatrix result(diagonal_operator(diagonal),
                      [diagonal] { return diagonal_matrix(diagonal); });
    result = result + outflows_by(factors(terms));
    if (const std::optional<Vector> excess = excess_capacities(terms))
      result = result + LazyMatrix(diagonal_matrix(*excess)) *
                            outflows_by({terms.advection->fluxes, Vector(links_.size())});
    return result;
  }

  Approximation own_approximation(const ScalarEquation &terms) const override {
    const MonotoneFluxes upwind =
        monotone(terms, terms.advection->fluxes, terms.inertia, cell_means(terms.capacity));
    const SparseMatrix entries = upwind.matrix(cells_);
    Vector weights = reciprocals(entries.diagonal());
    double share = 1;
    for (std::size_t cell = 0; cell < size(); ++cell)
      share = std::min(share, upwind.storage[cell] * weights[cell]);
    return {convection_cycle(entries,
                             mpi::min(share) > short_step_share ? nullptr : &cells_.hierarchy()),
            std::move(weights), own_matrix(terms).action};
  }

  std::optional<int> finish(Vector &state, ConstValues base, double step) const override {
    const Values c = Values(state).part(0, size());
    const double inertia = equation.inertia;
    Vector fluxes = rates(equation, c);
    const std::size_t n_transfers = fluxes.size();
    fluxes.insert(fluxes.end(), equation.advection->fluxes.begin(),
                  equation.advection->fluxes.end());
    // Their means over the step.
    for (std::size_t k = 0; k < fluxes.size() && inertia > 0; ++k)
      fluxes[k] = ((*equation.past)[size() + k] - base[size() + k] + fluxes[k] / inertia) / step;
    // Upwinding takes the fluid's mean too, or else the scalar's level would count as an excess.
    const Vector flow(fluxes.begin() + static_cast<std::ptrdiff_t>(n_transfers), fluxes.end());
    fluxes.resize(n_transfers);
    MonotoneFluxes upwind =
        monotone(equation, flow, inertia > 0 ? 1 / step : 0, typical_capacities_);
    // A sink draws its cell to the value at which it would stop.
    for (std::size_t k = 0; k < n_transfers; ++k)
      if (const bool is_link =
              k<links_.size(); upwind.other[k]> 0 && !(is_link && fluxes_.has_value(k))) {
        const double own = c[is_link ? links_[k].cell : k - links_.size()];
        upwind.outside[k] = std::clamp((upwind.own[k] * own - fluxes[k]) / upwind.other[k],
                                       bounds.lower, bounds.upper);
      }
    const std::optional<int> iterations = limit_fluxes(cells_, upwind, bounds, base, c, fluxes);
    fluxes.insert(fluxes.end(), flow.begin(), flow.end());
    for (std::size_t k = 0; k < fluxes.size(); ++k)
      state[size() + k] = inertia > 0 ? base[size() + k] + step * fluxes[k] : fluxes[k];
    return iterations;
  }

  ScalarIntegrals integrate(ConstValues state) const override {
    Vector transfers(state.begin() + size(), state.begin() + 2 * size() + links_.size());
    if (equation.inertia > 0) {
      add(transfers, -1, ConstValues(*equation.past).part(size(), transfers.size()));
      scale(transfers, equation.inertia);
    }
    const LinkFluxes::Reconstruction linear = fluxes_.reconstruct(state, 1);
    ScalarIntegrals result{0, 0, std::vector<FaceTransport>(mesh_.boundary_faces().size())};
    FaceValues faces(unknowns(), domain.space.face_degree());
    for (std::size_t f = 0; f < result.faces.size(); ++f)
      result.faces[f].area =
          faces.at(mesh_.boundary_faces()[f].cell, mesh_.boundary_faces()[f].face)
              .first.total_weight();
    for (std::size_t cell = 0; cell < size(); ++cell) {
      result.integral += cells_.volumes()[cell] * state[cell];
      result.source -= transfers[links_.size() + cell];
    }
    const Vector outflows = integrate_boundary(transfers, linear, result.faces);
    if (&mesh_ != &space_.mesh())
      integrate_interface(transfers, linear, result.faces);
    if (const std::optional<Vector> excess = excess_capacities(equation)) {
      const Vector all = material_rates(equation, linear);
      const Vector carried = advective_rates(equation, linear);
      Vector uncounted(space_.frame().channels.count);
      for (int cell = 0; cell < cells_.n_cells(); ++cell) {
        result.source += (*excess)[cell] * all[cell];
        if (!mesh_.is_solid(cell))
          uncounted[space_.frame().channels.of_cells[cell]] += (*excess)[cell] * carried[cell];
      }
      carry_out(std::move(uncounted), outflows, result.faces);
    }
    return result;
  }

private:
  Vector cell_means(const PointValues &values) const {
    Vector means(size());
    for (int cell = 0; cell < cells_.n_cells(); ++cell)
      means[cell] = values.mean(cell);
    return means;
  }

  Vector cell_integrals(const PointValues &values) const {
    Vector integrals(size());
    CellMap map(mesh_, space_.quadrature());
    for (int cell = 0; cell < cells_.n_cells() && !values.is_zero(); ++cell) {
      map.reinit(cell);
      for (int q = 0; q < map.size(); ++q)
        integrals[cell] += map.weight(q) * values.at(cell, q);
    }
    return integrals;
  }

  /// The integral of the `sources`, negated, plus a multiple of the mean of others.
  CellBasis cell_tests(const PointValues &sources, const PointValues &others,
                       Vector multiples) const {
    return {&unknowns(), 1,
            [sources, others, multiples = std::move(multiples)](const CellMap &map,
                                                                const FieldValues &, Values table) {
              const int cell = map.cell();
              for (int q = 0; q < map.size(); ++q)
                table[q] = multiples[cell] * others.at(cell, q) / map.size() -
                           map.weight(q) * sources.at(cell, q);
            }};
  }

  /// Of the local cells.
  Vector conductivities(const ScalarEquation &terms) const {
    return cells_.expand(cell_means(terms.conductivity));
  }

  /// Over the typical ones, unless there is none.
  std::optional<Vector> excess_capacities(const ScalarEquation &terms) const {
    if (terms.capacity.is_uniform())
      return std::nullopt;
    Vector excess = cell_means(terms.capacity);
    add(excess, -1, typical_capacities_);
    return max_norm(excess) > 0 ? std::optional(std::move(excess)) : std::nullopt;
  }

  Vector carrying(Vector flow) const {
    for (std::size_t l = 0; l < links_.size(); ++l)
      flow[l] *= typical_capacities_[links_[l].cell];
    return flow;
  }

  LinkFluxes::Factors factors(const ScalarEquation &terms) const {
    return {carrying(terms.advection->fluxes), fluxes_.conductances(conductivities(terms))};
  }

  LazyMatrix outflows_by(LinkFluxes::Factors own) const {
    const auto shared = std::make_shared<LinkFluxes::Factors>(std::move(own));
    const Operator action(size(), size(), [this, shared](ConstValues c, Values y) {
      assign(y, cells_.outflows(fluxes_.fluxes(*shared, fluxes_.reconstruct(c, 0))));
    });
    return {action, [this, shared] {
              const SparseMatrix through_links = fluxes_.matrix(*shared);
              return cells_.outflow_matrix() * through_links;
            }};
  }

  /// The integral of w . grad c over each cell.
  Vector advective_rates(const ScalarEquation &terms, const LinkFluxes::Reconstruction &c) const {
    Vector carried = terms.advection->fluxes;
    for (std::size_t l = 0; l < links_.size(); ++l)
      carried[l] *= fluxes_.upwind_value(l, carried[l], c) - terms.advection->level;
    return cells_.outflows(carried);
  }

  /// The same with dc/dt.
  Vector material_rates(const ScalarEquation &terms, const LinkFluxes::Reconstruction &c) const {
    Vector result = advective_rates(terms, c);
    for (std::size_t cell = 0; cell < size() && terms.past; ++cell)
      result[cell] +=
          terms.inertia * cells_.volumes()[cell] * (c.means[cell] - (*terms.past)[cell]);
    return result;
  }

  /// What leaves through each link, and then what each cell loses itself.
  Vector rates(const ScalarEquation &terms, ConstValues c) const {
    const LinkFluxes::Reconstruction linear = fluxes_.reconstruct(c, 1);
    Vector result = given_.rates(terms.fluxes);
    add(Values(result).part(0, links_.size()), 1, fluxes_.fluxes(factors(terms), linear));
    const Values lost = Values(result).part(links_.size(), size());
    add(lost, -1, cell_integrals(terms.source));
    if (const std::optional<Vector> excess = excess_capacities(terms))
      add(lost, 1, diagonal_operator(*excess)(material_rates(terms, linear)));
    return result;
  }

  /// How fast those rise with the mean of their cell, by the film and the sink.
  Vector sinks(const ScalarEquation &terms) const {
    Vector result = given_.rates(terms.film.times(-1));
    for (std::size_t l = 0; l < links_.size(); ++l)
      result[l] = links_[l].other < 0 ? result[l] : 0;
    add(Values(result).part(links_.size(), size()), 1, cell_integrals(terms.sink));
    return result;
  }

  MonotoneFluxes monotone(const ScalarEquation &terms, const Vector &flow, double with_inertia,
                          const Vector &capacities) const {
    const Vector losses = sinks(terms);
    MonotoneFluxes result{losses, losses, fluxes_.boundary_data(),
                          diagonal_operator(capacities)(cells_.volumes())};
    scale(result.storage, with_inertia);
    result.outside.resize(losses.size());
    const Vector conductances = fluxes_.conductances(conductivities(terms));
    const Vector local = cells_.expand(capacities);
    for (std::size_t l = 0; l < links_.size(); ++l) {
      const Link &link = links_[l];
      const double flux = flow[l] * local[flow[l] < 0 && link.other >= 0 ? link.other : link.cell];
      result.own[l] += fluxes_.has_value(l) ? std::max(flux, 0.) + conductances[l] : flux;
      result.other[l] += fluxes_.has_value(l) ? std::max(-flux, 0.) + conductances[l] : 0;
    }
    return result;
  }

  /// Returns the fluid's flux through each face.
  Vector integrate_boundary(const Vector &transfers, const LinkFluxes::Reconstruction &c,
                            std::vector<FaceTransport> &faces) const {
    const auto [flows, conductances] = factors(equation);
    const Vector given = given_.rates(equation.fluxes);
    Vector outflows(faces.size());
    // The partner of a periodic side has no links, and shares out the opposite of its totals.
    std::vector<FaceTransport> opposites(mesh_.boundaries().size());
    for (std::size_t l = 0; l < links_.size(); ++l) {
      const Link &link = links_[l];
      if (link.boundary_face < 0)
        continue;
      const BoundaryFace &place = mesh_.boundary_faces()[link.boundary_face];
      const double mean = c.means[link.cell];
      const double value =
          link.other < 0 && fluxes_.has_value(l) && (conductances[l] > 0 || flows[l] < 0)
              ? fluxes_.boundary_data()[l]
              : std::clamp(c.at(link.cell, link.to_face), std::min(bounds.lower, mean),
                           std::max(bounds.upper, mean));
      // What the limiter has changed counts as diffusion only where the solution decides that.
      const bool is_decided = conductances[l] > 0 || (domain.conditions.has_flux(place) &&
                                                      domain.conditions.on(place)->uses_scalars);
      FaceTransport &face = faces[link.boundary_face];
      face.integral = face.area * value;
      face.diffusive_flux = is_decided ? transfers[l] - flows[l] * value : given[l];
      face.advective_flux = transfers[l] - face.diffusive_flux;
      outflows[link.boundary_face] = equation.advection->fluxes[l];
      if (const int partner = mesh_.boundary(place).partner; partner >= 0)
        opposites[partner].add(
            1, {face.area, face.integral, -face.diffusive_flux, -face.advective_flux});
    }
    sum_over_ranks(opposites);
    for (std::size_t f = 0; f < faces.size(); ++f)
      if (const FaceTransport &total = opposites[mesh_.boundary_faces()[f].boundary];
          total.area > 0)
        faces[f].add(std::exchange(faces[f].area, 0) / total.area, total);
    return outflows;
  }

  void integrate_interface(const Vector &transfers, const LinkFluxes::Reconstruction &c,
                           std::vector<FaceTransport> &faces) const {
    const Vector local = conductivities(equation);
    std::array<Vector, 3>
        on_links; // the area, its product with the value, and what enters the solid
    on_links.fill(Vector(links_.size()));
    for (std::size_t l = 0; l < links_.size(); ++l)
      if (cells_.is_interface(links_[l])) {
        on_links[0][l] = length(links_[l].area);
        on_links[1][l] = on_links[0][l] *
                         std::clamp(fluxes_.value_between(l, local, c), bounds.lower, bounds.upper);
        on_links[2][l] = cells_.is_solid(links_[l].cell) ? -transfers[l] : transfers[l];
      }
    for (Vector &values : on_links)
      values = given_.gathered(values);
    const Vector made = given_.on_faces(equation.fluxes);
    for (std::size_t f = 0; f < faces.size(); ++f)
      if (const BoundaryFace &face = mesh_.boundary_faces()[f]; face.is_interface) {
        const int slot = face.cell * mesh_.shape().n_faces() + face.face;
        faces[f].integral = faces[f].area * on_links[1][slot] / on_links[0][slot];
        faces[f].diffusive_flux = on_links[2][slot] - made[slot];
      }
  }

  const Mesh &mesh_;
  CellLinks cells_;
  const std::vector<Link> &links_;
  LinkFluxes fluxes_;
  GivenLinkFluxes given_;
  mutable SparseMatrix fluxes_by_velocity_; ///< built when first needed
};
} // namespace

std::unique_ptr<ScalarScheme> conservative_scheme(const Space &space, const ScalarDomain &domain,
                                                  const ScalarEquation &first) {
  return std::make_unique<ConservativeScheme>(space, domain, first);
}

} // namespace ethos
