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
/// reconstruction, limited afterwards if that passes a bound. A state has each cell's mean, and
/// then what has gone through each link and been made in each cell; in a steady flow, the rates of
/// those.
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
    Vector state(2 * size() + links_.size());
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

  void set_flow(std::shared_ptr<const Vector> wind, bool is_solved) override {
    Vector fluxes = cells_.fluxes(*wind);
    const bool conserves = space_.frame().enriched;
    if (is_solved && conserves)
      cells_.balance(fluxes);
    level_outflows_ = cells_.outflows(fluxes);
    scale(level_outflows_, is_solved || !conserves ? 0 : level());
    flow_ = std::make_shared<Vector>(std::move(fluxes));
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

  Vector residual(ConstValues c) const override {
    Vector r = level_outflows_;
    add(r, -1, all_outflows(cells_, rates(c)));
    for (std::size_t cell = 0; cell < size() && inertia > 0; ++cell)
      r[cell] -= inertia * cells_.volumes()[cell] * (c[cell] - past[cell]);
    return r;
  }

  Operator matrix(double with_inertia) const override {
    Vector diagonal = cell_integrals(sink);
    add(diagonal, with_inertia, cells_.volumes());
    return diagonal_operator(diagonal) +
           Operator(size(), size(), [this, flow = flow_](ConstValues c, Values y) {
             assign(y, cells_.outflows(accurate_fluxes(*flow, c, 0)));
           });
  }

  Vector mass(ConstValues c) const override { return diagonal_operator(cells_.volumes())(c); }

  Approximation approximate(double with_inertia) const override {
    const MonotoneFluxes upwind = monotone(with_inertia);
    const SparseMatrix entries = upwind.matrix(cells_);
    Vector weights = reciprocals(entries.diagonal());
    double share = 1;
    for (std::size_t cell = 0; cell < size(); ++cell)
      share = std::min(share, upwind.storage[cell] * weights[cell]);
    return {convection_cycle(entries,
                             mpi::min(share) > short_step_share ? nullptr : &cells_.hierarchy()),
            std::move(weights), matrix(with_inertia)};
  }

  std::optional<int> finish(Vector &state, ConstValues base, double step) const override {
    const Values c = Values(state).part(0, size());
    Vector fluxes = rates(c);
    // Their means over the step.
    for (std::size_t k = 0; k < fluxes.size() && inertia > 0; ++k)
      fluxes[k] = (past[size() + k] - base[size() + k] + fluxes[k] / inertia) / step;
    MonotoneFluxes upwind = monotone(inertia > 0 ? 1 / step : 0);
    for (std::size_t cell = 0, k = links_.size(); cell < size(); ++cell, ++k)
      if (upwind.own[k] > 0)
        upwind.outside[k] =
            std::clamp(c[cell] - fluxes[k] / upwind.own[k], bounds.lower, bounds.upper);
    const std::optional<int> iterations = limit_fluxes(cells_, upwind, bounds, base, c, fluxes);
    for (std::size_t k = 0; k < fluxes.size(); ++k)
      state[size() + k] = inertia > 0 ? base[size() + k] + step * fluxes[k] : fluxes[k];
    return iterations;
  }

  ScalarIntegrals integrate(ConstValues state) const override {
    const auto rate = [&](std::size_t k) {
      return inertia > 0 ? inertia * (state[size() + k] - past[size() + k]) : state[size() + k];
    };
    const Mesh &mesh = space_.mesh();
    ScalarIntegrals result{infinity, -infinity, 0, 0,
                           std::vector<FaceTransport>(mesh.boundary_faces().size())};
    for (std::size_t cell = 0; cell < size(); ++cell) {
      result.min = std::min(result.min, state[cell]);
      result.max = std::max(result.max, state[cell]);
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
          link.other < 0 && terms_[l].has_value && (settings_.diffusivity > 0 || (*flow_)[l] < 0);
      const double value =
          is_given ? data_[l]
                   : std::clamp(local[link.cell] + inner(slope(slopes, link.cell), link.to_face),
                                std::min(bounds.lower, local[link.cell]),
                                std::max(bounds.upper, local[link.cell]));
      // What the limiter has changed counts as diffusion only where the scalar can diffuse.
      const double diffusive = !terms_[l].has_value        ? -data_[l]
                               : settings_.diffusivity > 0 ? rate(l) - (*flow_)[l] * value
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

  Vector accurate_fluxes(const Vector &flow, ConstValues c, double data_share) const {
    const Vector local = cells_.expand(c);
    const Vector slopes = gradients(local, data_share);
    Vector fluxes(links_.size());
    for (std::size_t l = 0; l < links_.size(); ++l) {
      const Link &link = links_[l];
      const double own = local[link.cell];
      const Point own_slope = slope(slopes, link.cell);
      const double leaving = own + inner(own_slope, link.to_face);
      if (!terms_[l].has_value) {
        fluxes[l] = flow[l] * (flow[l] > 0 ? leaving : own) - data_share * data_[l];
        continue;
      }
      const double beyond = link.other < 0 ? data_share * data_[l] : local[link.other];
      const Point other_slope = link.other < 0 ? own_slope : slope(slopes, link.other);
      const double carried =
          flow[l] > 0 ? leaving : beyond + inner(other_slope, link.to_face - link.to_other);
      const double across =
          0.5 * inner(own_slope + other_slope, link.area - terms_[l].conductance * link.to_other);
      fluxes[l] = flow[l] * carried -
                  settings_.diffusivity * (terms_[l].conductance * (beyond - own) + across);
    }
    return fluxes;
  }

  /// Those, and then what each cell's source takes out.
  Vector rates(ConstValues c) const {
    Vector fluxes = accurate_fluxes(*flow_, c, 1);
    for (const double made : cell_integrals(source))
      fluxes.push_back(-made);
    return fluxes;
  }

  MonotoneFluxes monotone(double with_inertia) const {
    MonotoneFluxes result{{}, {}, data_, cells_.volumes()};
    scale(result.storage, with_inertia);
    for (std::size_t l = 0; l < links_.size(); ++l) {
      const double flux = (*flow_)[l];
      const double diffusion = settings_.diffusivity * terms_[l].conductance;
      result.own.push_back(terms_[l].has_value ? std::max(flux, 0.) + diffusion : flux);
      result.other.push_back(terms_[l].has_value ? std::max(-flux, 0.) + diffusion : 0);
    }
    for (const double rate : cell_integrals(sink)) {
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
  std::shared_ptr<const Vector> flow_;
  Vector level_outflows_;
};
} // namespace

std::unique_ptr<ScalarScheme> conservative_scheme(const Space &space,
                                                  const ScalarSettings &settings) {
  return std::make_unique<ConservativeScheme>(space, settings);
}

} // namespace ethos
