#include <ethos/assembled/component_terms.h>
#include <ethos/assembled/diffusion.h>
#include <ethos/assembled/mass.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/multigrid/convection_cycle.h>
#include <ethos/multigrid/transfers.h>
#include <ethos/space/face_values.h>
#include <ethos/transport/convection_term.h>
#include <ethos/transport/divergence_term.h>
#include <ethos/transport/fixed_nodes.h>
#include <ethos/transport/nodal_limiter.h>
#include <ethos/transport/scheme.h>

namespace ethos {

namespace {
/// The streamline term's time scale is finite only with some diffusion.
constexpr double least_diffusivity = 1e-100;

/// Of a cell's stretch. Such cells are coarsened only across.
constexpr double thin_above = 10;

/// The velocity's scalar element with SUPG. The flow's kernels apply it, as one component of a
/// velocity without a pressure.
class ContinuousScheme final : public ScalarScheme {
public:
  ContinuousScheme(const Space &space, const KernelOperator &kernels,
                   const ScalarSettings &settings)
      : ScalarScheme(space, settings), kernels_(kernels), field_(space.velocity()),
        faces_(field_, 2 * field_.element().degree() + 2), divergence_term_(space),
        fixed_(field_, settings, conditions) {}

  const Field &unknowns() const override { return field_; }

  Vector initial_state() const override {
    Vector c;
    const std::vector<Point> positions = field_.positions();
    mpi::agree([&] {
      for (const Point &position : positions)
        c.push_back(settings_.initial_value.scalar(position));
    });
    return c;
  }

  void update_boundaries() override {
    boundary_values = fixed_.update();
    Vector load(field_.n_local());
    Bounds fluxes{0, 0};
    mpi::agree([&] {
      for (const BoundaryFace &face : space_.mesh().boundary_faces())
        if (const ScalarCondition *condition = conditions.on(face);
            condition != nullptr && condition->is_flux) {
          const auto [map, values] = faces_.at(face.cell, face.face);
          for (int q = 0; q < map.size(); ++q) {
            const double flux = condition->field.scalar(map.point(q), map.normal(q));
            values.add_tested_scalar(load, q, map.weight(q) * flux);
            fluxes.include(flux);
          }
        }
    });
    boundary_fluxes = fluxes.over_all_ranks();
    flux_load_ = field_.reduce(std::move(load));
  }

  std::shared_ptr<const Advection> advection(std::shared_ptr<const Vector> wind,
                                             bool /*is_solved*/) const override {
    return std::make_shared<Advection>(Advection{wind, level, divergence_term_.of(*wind)});
  }

  void impose(Values c) const override { fixed_.impose(c); }

  Vector free_flags() const override {
    Vector flags(size(), 1);
    fixed_.clear(flags);
    return flags;
  }

  ScalarField field(ConstValues c) const override {
    const Vector local = field_.expand(c);
    ScalarField result{{}, bounds.lower, bounds.upper};
    for (int cell = 0; cell < space_.mesh().n_cells(); ++cell)
      for (const int node : field_.nodes(cell))
        result.cell_values.push_back(local[node]);
    return result;
  }

  Vector result(ConstValues c) const override {
    return settings_.keeps_bounds ? limit_nodes(field_, volumes(), free_flags(), bounds, c)
                                  : ScalarScheme::result(c);
  }

  SparseMatrix by_velocity(const ScalarEquation &terms, ConstValues c) const override {
    Linearisation forced = in_kernels(terms, 0);
    forced.coefficients[coefficient::force] = terms.source;
    pad(c);
    const PointValues residuals = kernels_.strong_residual(forced, padded_)[0];
    return convection_by_wind(space_, forced, residuals, field_.expand(c),
                              terms.past ? field_.expand(*terms.past) : Vector()) +
           divergence_term_.by_wind(c, terms.advection->level);
  }

  CellBasis source_tests(const ScalarEquation &terms, Vector values) const override {
    return streamline_tests(space_, in_kernels(terms, 0), std::move(values));
  }

  LazyMatrix acting_on(const CellBasis &tests) const override {
    return coupling_matrix(
        space_, tests, {&field_, 1, [](const CellMap &, const FieldValues &shapes, Values table) {
                          for (int k = 0; k < count_of(table); ++k)
                            table[k] = shapes.shape(k / shapes.size(), k % shapes.size());
                        }});
  }

  Vector own_residual(const ScalarEquation &terms, ConstValues c) const override {
    Vector r = whole_residual(terms, c);
    fixed_.clear(r);
    return r;
  }

  LazyMatrix own_matrix(const ScalarEquation &terms) const override {
    const Operator action(size(), size(), [this, terms](ConstValues c, Values y) {
      assign(y, by_kernels(in_kernels(terms, terms.sink), c));
      divergence_term_.add_to(y, terms.advection->divergences, c, 0);
      fixed_.clear(y);
    });
    return {action, [this, terms] {
              return decouple(assemble(field_, space_.quadrature_degree(), terms_on_cells(terms)) +
                                  divergence_term_.matrix_at_nodes(terms.advection->divergences),
                              fixed_flags());
            }};
  }

  Approximation own_approximation(const ScalarEquation &terms) const override {

    const SparseMatrix entries = decouple(
        assemble(field_, space_.quadrature_degree(), terms_on_cells(terms)), fixed_flags());
    Vector weights = entries.diagonal();
    for (double &weight : weights)
      weight = 1 / std::abs(weight);
    const Vector masses = terms.inertia > 0 ? mass_diagonal(field_) : Vector(size());
    double share = 1;
    for (std::size_t i = 0; i < size(); ++i)
      share = std::min(share, terms.inertia * masses[i] * weights[i]);
    return {convection_cycle(entries, mpi::min(share) > short_step_share ? nullptr : &hierarchy()),
            std::move(weights), completed(entries, terms.advection)};
  }

  ScalarIntegrals integrate(ConstValues c) const override {
    const Vector local = field_.expand(c);
    ScalarIntegrals result;
    CellMap map(space_.mesh(), space_.quadrature());
    const FieldValues values(field_, map);
    for (int cell = 0; cell < space_.mesh().n_cells(); ++cell) {
      map.reinit(cell);
      for (int q = 0; q < map.size(); ++q) {
        result.integral += map.weight(q) * values.scalar(local, q);
        result.source += map.weight(q) * equation.source.at(cell, q);
      }
    }
    Vector remainder = surface_integrals(local, result.faces);
    add(remainder, 1, whole_residual(equation, c));
    share_out(field_.expand(remainder), result.faces);
    return result;
  }

private:
  Vector fixed_flags() const {
    Vector flags(size(), 1);
    add(flags, -1, free_flags());
    return flags;
  }

  Linearisation in_kernels(const ScalarEquation &terms, const PointValues &sink) const {
    Linearisation result{std::max(settings_.diffusivity, least_diffusivity), terms.advection->wind};
    result.stabilisation.streamline = true;
    result.inertia = terms.inertia;
    result.coefficients[coefficient::drag] = sink;
    return result;
  }

  std::vector<Term> terms_on_cells(const ScalarEquation &terms) const {
    const Linearisation all = in_kernels(terms, terms.sink);
    Linearisation still = all.decoupled();
    still.wind = nullptr;
    std::vector<Term> parts = component_terms(field_, still);
    parts.push_back(convection_term(space_, all));
    parts.push_back(divergence_term_.on_cells(terms.advection->divergences));
    return parts;
  }

  /// Adds what the cells' matrices leave out.
  Operator completed(const SparseMatrix &entries,
                     const std::shared_ptr<const Advection> &flow) const {
    return {size(), size(),
            [this, on_cells = entries.as_operator(), flow](ConstValues c, Values y) {
              on_cells.apply(c, y);
              divergence_term_.add_at_nodes(y, flow->divergences, c, 0);
              fixed_.clear(y);
            }};
  }

  void pad(ConstValues c) const {
    padded_.resize(space_.size());
    for (std::size_t node = 0; node < size(); ++node)
      padded_[node * space_.dim()] = c[node];
  }

  Vector by_kernels(const Linearisation &terms, ConstValues c) const {
    const std::size_t dim = space_.dim();
    pad(c);
    image_.resize(space_.size());
    kernels_.apply(terms, padded_, image_);
    Vector result(size());
    for (std::size_t node = 0; node < size(); ++node)
      result[node] = image_[node * dim];
    return result;
  }

  /// At a node with a value, it is the diffusive flux that leaves there.
  Vector whole_residual(const ScalarEquation &terms, ConstValues c) const {
    const PointValues &source = terms.source;
    Linearisation unforced = in_kernels(terms, 0);
    Linearisation forced = unforced;
    forced.has_force = true;
    forced.coefficients[coefficient::force] = source;
    Vector image = by_kernels(forced, c);
    divergence_term_.add_to(image, terms.advection->divergences, c, terms.advection->level);
    if (terms.past) {
      add(image, -1, by_kernels(unforced, *terms.past));
      unforced.inertia = 0;
      add(image, 1, by_kernels(unforced, *terms.past));
    }
    Vector r(field_.n_local());
    CellMap map(space_.mesh(), space_.quadrature());
    const FieldValues values(field_, map);
    for (int cell = 0; cell < space_.mesh().n_cells() && !source.is_zero(); ++cell) {
      map.reinit(cell);
      for (int q = 0; q < map.size(); ++q)
        values.add_tested_scalar(r, q, map.weight(q) * source.at(cell, q));
    }
    r = field_.reduce(std::move(r));
    add(r, 1, flux_load_);
    add(r, -1, image);
    return r;
  }

  /// Returns the diffusive flux that enters through the faces with a value, tested with each
  /// function.
  Vector surface_integrals(const Vector &local, std::vector<FaceTransport> &totals) const {
    Vector tested(local.size());
    Vector crossing; // the fluid that may leave or enter freely
    double net_flux = 0;
    for (const BoundaryFace &face : space_.mesh().boundary_faces()) {
      crossing.push_back(0);
      const auto [map, values] = faces_.at(face.cell, face.face);
      const ScalarCondition *condition = conditions.on(face);
      FaceTransport &total = totals.emplace_back();
      for (int q = 0; q < map.size(); ++q) {
        const double c = values.scalar(local, q);
        const double flux =
            map.weight(q) * inner(values.vector(*equation.advection->wind, q), map.normal(q));
        total.area += map.weight(q);
        total.integral += map.weight(q) * std::clamp(c, bounds.lower, bounds.upper);
        total.advective_flux += c * flux;
        net_flux += flux;
        crossing.back() += is_natural(space_.mesh().boundary(face).type()) ? std::abs(flux) : 0;
        double entering = 0;
        if (condition != nullptr && condition->is_flux)
          entering = condition->field.unchecked(map.point(q), map.normal(q))[0];
        else if (condition != nullptr ||
                 space_.mesh().boundary(face).type() == BoundaryType::periodic)
          for (int i = 0; i < values.size(); ++i)
            entering += settings_.diffusivity * local[values.nodes()[i]] *
                        inner(values.shape_gradient(q, i), map.normal(q));
        total.diffusive_flux -= map.weight(q) * entering;
        if (conditions.has_value(face))
          values.add_tested_scalar(tested, q, map.weight(q) * entering);
      }
    }
    // What the flow's solver has left of the net flux carries the scalar less its level.
    if (const double gross = sum(crossing); gross > 0) {
      scale(crossing, equation.advection->level * mpi::sum(net_flux) / gross);
      for (std::size_t f = 0; f < totals.size(); ++f)
        totals[f].advective_flux -= crossing[f];
    }
    return field_.reduce(std::move(tested));
  }

  /// As for the forces: each face has its own surface integral, and they share what the residual
  /// adds by area.
  void share_out(const Vector &remainder, std::vector<FaceTransport> &totals) const {
    const std::vector<BoundaryFace> &faces = space_.mesh().boundary_faces();
    const auto for_each_node = [&](const auto &visit) {
      for (std::size_t f = 0; f < faces.size(); ++f)
        for (const int i : field_.element().face_nodes(faces[f].face))
          if (conditions.has_value(faces[f]))
            field_.for_each_master(field_.nodes(faces[f].cell)[i],
                                   [&](int node, double) { visit(totals[f], node); });
    };
    Vector areas(field_.n_local());
    for_each_node([&](const FaceTransport &face, int node) { areas[node] += face.area; });
    areas = field_.expand(field_.reduce(std::move(areas)));
    for_each_node([&](FaceTransport &face, int node) {
      face.diffusive_flux += face.area / areas[node] * remainder[node];
    });
    // The two sides of a period have one flux, which their gradients give only roughly.
    const std::vector<Boundary> &boundaries = space_.mesh().boundaries();
    Vector sums(2 * boundaries.size());
    for (std::size_t f = 0; f < faces.size(); ++f)
      add(Values(sums).part(2 * std::size_t(faces[f].boundary), 2), 1,
          std::array{totals[f].diffusive_flux, totals[f].area});
    mpi::sum_each(sums);
    for (std::size_t f = 0; f < faces.size(); ++f)
      if (const std::size_t own = faces[f].boundary, other = boundaries[own].partner;
          boundaries[own].partner >= 0)
        totals[f].diffusive_flux -=
            (sums[2 * own] + sums[2 * other]) / 2 * totals[f].area / sums[2 * own + 1];
  }

  /// Degree 1, then coarser meshes, then aggregates.
  const Hierarchy &hierarchy() const {
    if (hierarchy_)
      return *hierarchy_;
    Vector free = divergence_term_.injection()(fixed_flags());
    for (double &flag : free)
      flag = flag < 0.5 ? 1 : 0;
    const SparseMatrix selection = selection_matrix(free);
    const auto selected = [&](const SparseMatrix &all) { return selected_part(all, selection); };
    const bool is_thin = cell_stretch(space_.mesh()).largest > thin_above;
    Hierarchy &levels = hierarchy_.emplace(
        selected(laplace_matrix(space_.linear())),
        is_thin ? std::vector<SparseMatrix>()
                : mesh_prolongations(selected(vertex_parents(space_.linear())), coarsest_size));
    if (selection.columns().size() == 0)
      return levels;

    levels.prolongations.insert(levels.prolongations.begin(), diagonal_matrix(free_flags()) *
                                                                  divergence_term_.interpolation() *
                                                                  selection);
    levels.restrictions.insert(levels.restrictions.begin(), transpose(levels.prolongations[0]));
    levels.matrices.clear();
    ++levels.n_given;
    return levels;
  }

  const KernelOperator &kernels_;
  const Field &field_;
  mutable FaceValues faces_;
  DivergenceTerm divergence_term_;
  FixedNodes fixed_;
  Vector flux_load_;

  mutable Vector padded_, image_;
  mutable std::optional<Hierarchy> hierarchy_;
};
} // namespace

std::unique_ptr<ScalarScheme> continuous_scheme(const Space &space, const KernelOperator &kernels,
                                                const ScalarSettings &settings) {
  return std::make_unique<ContinuousScheme>(space, kernels, settings);
}

} // namespace ethos
