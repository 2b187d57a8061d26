#include <ethos/base/sparse_algebra.h>
#include <ethos/multigrid/convection_cycle.h>
#include <ethos/space/face_values.h>
#include <ethos/transport/face_fit.h>
#include <ethos/transport/flux_limiter.h>
#include <ethos/transport/vertex_fit.h>

#include <algorithm>

namespace ethos {

namespace {
/// Finite volumes on the velocity's face fluxes: upwinding and diffusion of a linear
/// reconstruction, limited afterwards if that passes a bound. A state has each cell's mean, then
/// what has gone through each link and been made in each cell, and last the volume that has gone
/// through each link; in a steady flow, the rates of those.
class ConservativeScheme final : public ScalarScheme {
public:
  ConservativeScheme(const Space &space, const ScalarSettings &settings)
      : ScalarScheme(space, settings), cells_(space), links_(cells_.links()),
        faces_(space.cells(), 5), data_(links_.size()) {
    std::vector<FaceFit::Known> known;
    for (const Link &link : links_) {
      known.push_back(known_beyond(link));
      terms_.push_back({known.back() == FaceFit::Known::value, link.conductance()});
    }
    if (space.mesh().shape().simplex)
      vertex_fit_.emplace(space.linear(), cells_.centroids());
    else
      face_fit_.emplace(cells_, std::move(known), settings.diffusivity, space.dim());
  }

  const Field &unknowns() const override { return space_.cells(); }

  Vector initial_state() const override {
    Vector state(2 * (size() + links_.size()));
    CellMap map(space_.mesh(), space_.quadrature());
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

  void update_boundaries() override {
    Bounds values;
    Bounds fluxes{0, 0};
    mpi::agree([&] {
      for (std::size_t l = 0; l < links_.size(); ++l)
        if (const ScalarCondition *condition =
                links_[l].other < 0 ? conditions.on(face_of(links_[l])) : nullptr) {
          const CellMap &map = faces_.at(links_[l].cell, face_of(links_[l]).face).first;
          data_[l] = 0;
          for (int q = 0; q < map.size(); ++q) {
            const double value = condition->field.scalar(map.point(q), map.normal(q));
            data_[l] += map.weight(q) * value;
            (condition->is_flux ? fluxes : values).include(value);
          }
          data_[l] /= condition->is_flux ? 1 : map.total_weight();
        }
    });
    boundary_values = values.over_all_ranks();
    boundary_fluxes = fluxes.over_all_ranks();
  }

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
    const Vector slopes = gradients(cells_.expand(c), 1);
    ScalarField result{{}, bounds.lower, bounds.upper};
    // Without enrichment the means may pass the bounds, and that must show.
    for (std::size_t cell = 0; cell < size() && !space_.frame().enriched; ++cell) {
      result.lower = std::min(result.lower, c[cell]);
      result.upper = std::max(result.upper, c[cell]);
    }
    result.lower = mpi::min(result.lower);
    result.upper = mpi::max(result.upper);
    CellMap nodes(space_.mesh(), at_points(space_.velocity().element().nodes()));
    for (int cell = 0; cell < cells_.n_cells(); ++cell) {
      nodes.select(cell);
      for (int i = 0; i < nodes.size(); ++i)
        result.cell_values.push_back(
            c[cell] + inner(slope(slopes, cell), nodes.point(i) - cells_.centroids()[cell]));
    }
    return result;
  }

  SparseMatrix by_velocity(const ScalarEquation &terms, ConstValues c) const override {
    const Vector &flow = terms.advection->fluxes;
    const Vector local = cells_.expand(c);
    const Vector slopes = gradients(local, 1);
    Vector carried;
    for (std::size_t l = 0; l < links_.size(); ++l)
      carried.push_back(apply(upwind_value(l, flow[l]), l, local, slopes, 1) -
                        terms.advection->level);
    if (!fluxes_by_velocity_)
      fluxes_by_velocity_ = cells_.flux_matrix();
    return cells_.outflow_matrix() * diagonal_matrix(carried) * fluxes_by_velocity_;
  }

  CellBasis source_tests(const ScalarEquation & /*terms*/, Vector values) const override {
    return {&space_.cells(), 1,
            [values = std::move(values)](const CellMap &map, const FieldValues &, Values table) {
              for (int q = 0; q < map.size(); ++q)
                table[q] = map.weight(q) * values[std::size_t(map.cell()) * map.size() + q];
            }};
  }

  LazyMatrix acting_on(const CellBasis &tests) const override {
    const CellBasis means{&space_.cells(), 1,
                          [](const CellMap &, const FieldValues &, Values table) {
                            std::fill(table.begin(), table.end(), 1);
                          }};
    const CellBasis slopes{
        &space_.cells(), 3, [&](const CellMap &map, const FieldValues &, Values table) {
          for (int q = 0; q < map.size(); ++q)
            store_point(map.point(q) - cells_.centroids()[map.cell()], &table[3 * q], 3);
        }};
    return LazyMatrix(coupling_matrix(space_, tests, means)) +
           LazyMatrix(coupling_matrix(space_, tests, slopes)) * gradient_matrix();
  }

  Vector own_residual(const ScalarEquation &terms, ConstValues c) const override {
    Vector r = cells_.outflows(terms.advection->fluxes);
    scale(r, terms.advection->level);
    add(r, -1, all_outflows(cells_, rates(terms, c)));
    for (std::size_t cell = 0; cell < size() && terms.past; ++cell)
      r[cell] -= terms.inertia * cells_.volumes()[cell] * (c[cell] - (*terms.past)[cell]);
    return r;
  }

  LazyMatrix own_matrix(const ScalarEquation &terms) const override {
    Vector diagonal = cell_integrals(terms.sink);
    add(diagonal, terms.inertia, cells_.volumes());
    const Operator outflows(size(), size(),
                            [this, flow = terms.advection](ConstValues c, Values y) {
                              assign(y, cells_.outflows(accurate_fluxes(flow->fluxes, c, 0)));
                            });
    return {diagonal_operator(diagonal) + outflows, [this, diagonal, flow = terms.advection] {
              const SparseMatrix by_values = cells_.link_matrix(1, [&](std::size_t l) {
                const Stencil stencil = flux_stencil(l, flow->fluxes[l]);
                return std::array{Point(stencil.own, 0, 0), Point(stencil.beyond, 0, 0)};
              });
              const SparseMatrix by_slopes = cells_.link_matrix(
                  3, [&](std::size_t l) { return flux_stencil(l, flow->fluxes[l]).slopes; });
              return diagonal_matrix(diagonal) +
                     cells_.outflow_matrix() *
                         (by_values + by_slopes * gradient_matrix().assemble());
            }};
  }

  Approximation own_approximation(const ScalarEquation &terms) const override {
    const MonotoneFluxes upwind = monotone(terms, terms.advection->fluxes, terms.inertia);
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
    MonotoneFluxes upwind = monotone(equation, flow, inertia > 0 ? 1 / step : 0);
    for (std::size_t cell = 0, k = links_.size(); cell < size(); ++cell, ++k)
      if (upwind.own[k] > 0)
        upwind.outside[k] =
            std::clamp(c[cell] - fluxes[k] / upwind.own[k], bounds.lower, bounds.upper);
    const std::optional<int> iterations = limit_fluxes(cells_, upwind, bounds, base, c, fluxes);
    fluxes.insert(fluxes.end(), flow.begin(), flow.end());
    for (std::size_t k = 0; k < fluxes.size(); ++k)
      state[size() + k] = inertia > 0 ? base[size() + k] + step * fluxes[k] : fluxes[k];
    return iterations;
  }

  ScalarIntegrals integrate(ConstValues state) const override {
    const auto rate = [&](std::size_t k) {
      return equation.inertia > 0
                 ? equation.inertia * (state[size() + k] - (*equation.past)[size() + k])
                 : state[size() + k];
    };
    const Vector &flow = equation.advection->fluxes;
    const Mesh &mesh = space_.mesh();
    ScalarIntegrals result{0, 0, std::vector<FaceTransport>(mesh.boundary_faces().size())};
    for (std::size_t cell = 0; cell < size(); ++cell) {

      result.integral += cells_.volumes()[cell] * state[cell];
      result.source -= rate(links_.size() + cell);
    }
    const Vector local = cells_.expand(state);
    const Vector slopes = gradients(local, 1);
    // The partner of a periodic side has no links, and shares out the opposite of its totals.
    std::vector<FaceTransport> opposites(mesh.boundaries().size());
    for (std::size_t l = 0; l < links_.size(); ++l) {
      const Link &link = links_[l];
      if (link.boundary_face < 0)
        continue;
      const bool is_given =
          link.other < 0 && terms_[l].has_value && (settings_.diffusivity > 0 || flow[l] < 0);
      const double value =
          is_given ? data_[l]
                   : std::clamp(local[link.cell] + inner(slope(slopes, link.cell), link.to_face),
                                std::min(bounds.lower, local[link.cell]),
                                std::max(bounds.upper, local[link.cell]));
      // What the limiter has changed counts as diffusion only where the scalar can diffuse.
      const double diffusive = !terms_[l].has_value        ? -data_[l]
                               : settings_.diffusivity > 0 ? rate(l) - flow[l] * value
                                                           : 0;
      const double area = faces_.at(link.cell, face_of(link).face).first.total_weight();
      const FaceTransport face =
          result.faces[link.boundary_face] = {area, area * value, diffusive, rate(l) - diffusive};
      if (const int partner = mesh.boundary(face_of(link)).partner; partner >= 0)
        opposites[partner].add(
            1, {face.area, face.integral, -face.diffusive_flux, -face.advective_flux});
    }
    sum_over_ranks(opposites);
    for (std::size_t f = 0; f < result.faces.size(); ++f)
      if (const BoundaryFace &face = mesh.boundary_faces()[f]; opposites[face.boundary].area > 0)
        result.faces[f].add(faces_.at(face.cell, face.face).first.total_weight() /
                                opposites[face.boundary].area,
                            opposites[face.boundary]);
    return result;
  }

private:
  struct LinkTerms {
    bool has_value; ///< beyond it: a cell's, or a boundary's
    double conductance;
  };

  /// The weights of a link's two values, and of the gradients of its two cells.
  struct Stencil {
    double own, beyond;
    std::array<Point, 2> slopes;
  };

  const BoundaryFace &face_of(const Link &link) const {
    return space_.mesh().boundary_faces()[link.boundary_face];
  }
  static Point slope(const Vector &slopes, std::size_t cell) {
    return load_point(&slopes[3 * cell], 3);
  }

  FaceFit::Known known_beyond(const Link &link) const {
    const ScalarCondition *condition = link.other < 0 ? conditions.on(face_of(link)) : nullptr;
    if (link.other >= 0 || (condition != nullptr && !condition->is_flux))
      return FaceFit::Known::value;
    // Where the flow leaves, the lack of a diffusive flux says little about the slope.
    const bool has_flux =
        condition != nullptr || !is_natural(space_.mesh().boundary(face_of(link)).type());
    return has_flux && settings_.diffusivity > 0 ? FaceFit::Known::flux : FaceFit::Known::nothing;
  }

  Vector cell_integrals(const PointValues &values) const {
    Vector integrals(size());
    CellMap map(space_.mesh(), space_.quadrature());
    for (int cell = 0; cell < cells_.n_cells() && !values.is_zero(); ++cell) {
      map.reinit(cell);
      for (int q = 0; q < map.size(); ++q)
        integrals[cell] += map.weight(q) * values.at(cell, q);
    }
    return integrals;
  }

  /// Of the local cells, by least squares. Hypercubes fit this multiple of the boundary data too.
  Vector gradients(const Vector &local, double data_share) const {
    return cells_.expand(vertex_fit_ ? vertex_fit_->gradients(local)
                                     : face_fit_->gradients(local, data_, data_share),
                         3);
  }

  LazyMatrix gradient_matrix() const {
    const Operator action(3 * size(), size(), [this](ConstValues c, Values slopes) {
      assign(slopes, ConstValues(gradients(cells_.expand(c), 0)).part(0, slopes.size()));
    });
    return {action, [this] { return vertex_fit_ ? vertex_fit_->matrix() : face_fit_->matrix(); }};
  }

  Stencil upwind_value(std::size_t l, double flow) const {
    const Link &link = links_[l];
    if (flow > 0)
      return {1, 0, {link.to_face, {}}};
    return terms_[l].has_value ? Stencil{0, 1, {Point(), link.to_face - link.to_other}}
                               : Stencil{1, 0, {}};
  }

  /// But for a flux that the boundary gives.
  Stencil flux_stencil(std::size_t l, double flow) const {
    const Link &link = links_[l];
    const Stencil value = upwind_value(l, flow);
    const double diffusivity = terms_[l].has_value ? settings_.diffusivity : 0;
    const double along = diffusivity * terms_[l].conductance;
    const Point across = along * link.to_other - diffusivity * link.area;
    const double own_share = link.other < 0 ? 1 : 0.5;
    return {flow * value.own + along,
            flow * value.beyond - along,
            {flow * value.slopes[0] + own_share * across,
             flow * value.slopes[1] + (1 - own_share) * across}};
  }

  double apply(const Stencil &stencil, std::size_t l, const Vector &local, const Vector &slopes,
               double data_share) const {
    const Link &link = links_[l];
    const double own = local[link.cell];
    const double beyond = link.other < 0 ? data_share * data_[l] : local[link.other];
    return stencil.own * own + stencil.beyond * beyond +
           inner(stencil.slopes[0], slope(slopes, link.cell)) +
           (link.other < 0 ? 0 : inner(stencil.slopes[1], slope(slopes, link.other)));
  }

  Vector accurate_fluxes(const Vector &flow, ConstValues c, double data_share) const {
    const Vector local = cells_.expand(c);
    const Vector slopes = gradients(local, data_share);
    Vector fluxes(links_.size());
    for (std::size_t l = 0; l < links_.size(); ++l)
      fluxes[l] = apply(flux_stencil(l, flow[l]), l, local, slopes, data_share) -
                  (terms_[l].has_value ? 0 : data_share * data_[l]);
    return fluxes;
  }

  /// Those, and then what each cell's source takes out.
  Vector rates(const ScalarEquation &terms, ConstValues c) const {
    Vector fluxes = accurate_fluxes(terms.advection->fluxes, c, 1);
    for (const double made : cell_integrals(terms.source))
      fluxes.push_back(-made);
    return fluxes;
  }

  MonotoneFluxes monotone(const ScalarEquation &terms, const Vector &flow,
                          double with_inertia) const {
    MonotoneFluxes result{{}, {}, data_, cells_.volumes()};
    scale(result.storage, with_inertia);
    for (std::size_t l = 0; l < links_.size(); ++l) {
      const double flux = flow[l];
      const double diffusion = settings_.diffusivity * terms_[l].conductance;
      result.own.push_back(terms_[l].has_value ? std::max(flux, 0.) + diffusion : flux);
      result.other.push_back(terms_[l].has_value ? std::max(-flux, 0.) + diffusion : 0);
    }
    for (const double rate : cell_integrals(terms.sink)) {
      result.own.push_back(rate);
      result.other.push_back(rate);
    }
    result.outside.resize(result.own.size());
    return result;
  }

  CellLinks cells_;
  const std::vector<Link> &links_;
  mutable FaceValues faces_;
  std::vector<LinkTerms> terms_;
  std::optional<FaceFit> face_fit_;     ///< on hypercubes
  std::optional<VertexFit> vertex_fit_; ///< on simplices
  Vector data_; ///< of each link on the boundary: the mean value, or the flux that enters
  mutable SparseMatrix fluxes_by_velocity_; ///< built when first needed
};
} // namespace

std::unique_ptr<ScalarScheme> conservative_scheme(const Space &space,
                                                  const ScalarSettings &settings) {
  return std::make_unique<ConservativeScheme>(space, settings);
}

} // namespace ethos
