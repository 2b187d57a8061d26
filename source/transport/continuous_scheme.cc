#include <ethos/assembled/component_terms.h>
#include <ethos/assembled/diffusion.h>
#include <ethos/assembled/mass.h>
#include <ethos/multigrid/convection_cycle.h>
#include <ethos/multigrid/transfers.h>
#include <ethos/transport/fixed_nodes.h>
#include <ethos/transport/nodal_fluxes.h>
#include <ethos/transport/nodal_limiter.h>
#include <ethos/transport/rim_term.h>
#include <ethos/transport/scalar_derivatives.h>
#include <ethos/transport/scalar_kernel.h>

namespace ethos {

namespace {
/// Of a cell's stretch. Such cells are coarsened only across.
constexpr double thin_above = 10;

bool have_same_kernel(const ScalarEquation &a, const ScalarEquation &b) {
  return a.advection == b.advection && a.conductivity == b.conductivity &&
         a.capacity == b.capacity && a.sink == b.sink && a.inertia == b.inertia;
}

/// The velocity's scalar element with SUPG.
class ContinuousScheme final : public ScalarScheme {
public:
  ContinuousScheme(const Space &space, const ScalarDomain &own_domain, const ScalarEquation &first,
                   BackEnd back_end)
      : ScalarScheme(space, own_domain, first), mesh_(domain.mesh()), field_(domain.space.nodes),
        kernels_(scalar_kernels(space, field_)),
        deal_ii_(back_end == BackEnd::deal_ii ? deal_ii_shapes(field_, space.quadrature())
                                              : nullptr),
        faces_(field_, domain.space.face_degree()),
        divergence_term_(space, field_, typical_capacities_),
        fixed_(domain, typical_conductivities_), has_rim_(max_norm(fixed_.rim_flags()) > 0) {}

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

  void update_boundaries() override { boundary_values = fixed_.update(); }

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
    result.cell_values.reserve(std::size_t(mesh_.n_cells()) * field_.element().n_nodes());
    for (int cell = 0; cell < mesh_.n_cells(); ++cell)
      for (const int node : field_.nodes(cell))
        result.cell_values.push_back(local[node]);
    return result;
  }

  Vector result(ConstValues c) const override {
    return settings_.keeps_bounds ? limit_nodes(field_, contents(), free_flags(), bounds, c)
                                  : ScalarScheme::result(c);
  }

  SparseMatrix by_velocity(const ScalarEquation &terms, ConstValues c) const override {
    const SparseMatrix on_cells = terms_by_wind(space_, state_at(terms, c));
    return on_cells + divergence_term_.by_wind(c, terms.advection->level, terms.capacity);
  }

  LazyMatrix by_scalar(const ScalarEquation &terms, ConstValues c, const ScalarSlopes &slopes,
                       const ScalarScheme &other) const override {
    LazyMatrix result;
    const bool needs_state = !slopes.conductivity.is_zero() || !slopes.capacity.is_zero();
    if (slopes.act_in_cells())
      result = other.acting_on(through_points(
          space_,
          terms_by_scalar(space_, needs_state ? state_at(terms, c) : ScalarState{&field_, terms},
                          slopes)));
    return slopes.fluxes.is_zero() ? result
                                   : result + other.acting_on(on_faces(slopes.fluxes.times(-1)));
  }

  CellBasis by_source(const ScalarEquation &terms) const override {
    return terms_by_scalar(space_, {&field_, terms}, {0, 0, 1, 0});
  }

  LazyMatrix acting_on(const NodeCoupling &coupling) const override {
    return assemble(*coupling.field, field_, coupling.set, coupling.components, 1, coupling.only);
  }

  Vector own_residual(const ScalarEquation &terms, ConstValues c) const override {
    Vector r = residual_at_all_nodes(terms, c, false);
    if (has_rim_) {
      Vector given(size());
      fixed_.impose_on_rim(given);
      add(r, 1, diagonal_operator(rim_term(terms).penalties)(given));
      add(r, -1, rim_term(terms).matrix.as_operator()(c));
    }
    fixed_.clear(r);
    return r;
  }

  LazyMatrix own_matrix(const ScalarEquation &terms) const override {
    const SparseMatrix faces = face_matrix(terms);
    const Operator local = faces ? on_cells(terms) + faces.as_operator() : on_cells(terms);
    const Operator action(size(), size(),
                          [this, local, flow = terms.advection](ConstValues c, Values y) {
                            local.apply(c, y);
                            divergence_term_.add_at_nodes(y, flow->divergences, c, 0);
                            fixed_.clear(y);
                          });
    return {action, [this, terms] {
              const SparseMatrix own = entries(terms);
              return decouple(own + divergence_term_.matrix_at_nodes(terms.advection->divergences),
                              fixed_flags());
            }};
  }

  Approximation own_approximation(const ScalarEquation &terms) const override {
    const SparseMatrix matrix = decouple(entries(terms), fixed_flags());
    Vector weights = matrix.diagonal();
    for (double &weight : weights)
      weight = 1 / std::abs(weight);
    const Vector masses =
        terms.inertia > 0 ? mass_diagonal(field_, typical_capacities_) : Vector(size());
    double share = 1;
    for (std::size_t i = 0; i < size(); ++i)
      share = std::min(share, terms.inertia * masses[i] * weights[i]);
    return {convection_cycle(matrix, mpi::min(share) > short_step_share ? nullptr : &hierarchy()),
            std::move(weights), own_matrix(terms).action};
  }

  ScalarIntegrals integrate(ConstValues c) const override {
    const Vector local = field_.expand(c);
    NodalResiduals residuals{residual_at_all_nodes(equation, c, false), {}};
    residuals.of_fluid =
        &mesh_ == &space_.mesh() ? residuals.whole : residual_at_all_nodes(equation, c, true);
    ScalarIntegrals result{0, 0, diffusion_through_faces(*this, local, std::move(residuals))};
    Vector uncounted(space_.frame().channels.count);
    integrate_cells(local, result, uncounted);
    Vector given(c.begin(), c.end());
    fixed_.impose_on_rim(given);
    integrate_faces(local, field_.expand(given), result, uncounted);
    return result;
  }

private:
  Vector fixed_flags() const {
    Vector flags(size(), 1);
    add(flags, -1, free_flags());
    return flags;
  }

  /// The last is kept, since a solve asks for the same one many times.
  const std::shared_ptr<const ScalarKernel> &kernel(const ScalarEquation &terms) const {
    if (!kernel_ || !have_same_kernel(terms, kernel_equation_)) {
      kernel_ = nullptr;
      deal_ii_matrix_ = {};
      kernel_equation_ = terms;
      kernel_ = kernels_(terms);
    }
    return kernel_;
  }

  SparseMatrix cell_matrix(const ScalarEquation &terms) const {
    const ScalarKernel &own = *kernel(terms);
    if (deal_ii_ && !deal_ii_matrix_)
      deal_ii_matrix_ = own.matrix(deal_ii_);
    return deal_ii_ ? deal_ii_matrix_ : own.matrix(nullptr);
  }

  Operator on_cells(const ScalarEquation &terms) const {
    if (deal_ii_)
      return cell_matrix(terms).as_operator();
    return {size(), size(), [this, own = kernel(terms)](ConstValues c, Values y) {
              assign(y, field_.reduce(own->apply(field_.expand(c), {})));
            }};
  }

  /// The mass matrix of the faces with a flux, with these weights at their points.
  NodeCoupling on_faces(const PointValues &weights) const {
    return through_faces(
        domain, field_, 1,
        [weights](int face, const CellMap &map, const FieldValues &shapes, Values matrix) {
          const int n = shapes.size();
          for (int q = 0; q < map.size(); ++q)
            for (int k = 0; k < n * n; ++k)
              matrix[k] += map.weight(q) * weights.at(face, q) * shapes.shape(q, k / n) *
                           shapes.shape(q, k % n);
        });
  }

  const RimTerm &rim_term(const ScalarEquation &terms) const {
    if (rim_term_ && rim_conductivity_ == terms.conductivity)
      return *rim_term_;
    rim_conductivity_ = terms.conductivity;
    return rim_term_.emplace(domain, fixed_.rim_flags(), terms.conductivity);
  }

  /// Of the film and of the rim; empty without both.
  SparseMatrix face_matrix(const ScalarEquation &terms) const {
    SparseMatrix film =
        terms.film.is_zero() ? SparseMatrix() : acting_on(on_faces(terms.film)).assemble();
    if (!has_rim_)
      return film;
    return film ? film + rim_term(terms).matrix : rim_term(terms).matrix;
  }

  SparseMatrix entries(const ScalarEquation &terms) const {
    const SparseMatrix faces = face_matrix(terms);
    return faces ? cell_matrix(terms) + faces : cell_matrix(terms);
  }

  ScalarState state_at(const ScalarEquation &terms, ConstValues c) const {
    ScalarState state{&field_, terms, field_.expand(c),
                      terms.past ? field_.expand(*terms.past) : Vector()};
    kernel(terms.without_sinks())
        ->apply(state.c, {terms.source, state.past, true, &state.strong_residuals});
    return state;
  }

  /// As in NodalResiduals.
  Vector residual_at_all_nodes(const ScalarEquation &terms, ConstValues c, bool of_fluid) const {
    const ScalarEquation plain = terms.without_sinks();
    const bool is_assembled = deal_ii_ && !of_fluid;
    Vector local = kernel(plain)->apply(
        is_assembled ? Vector(field_.n_local()) : field_.expand(c),
        {terms.source, terms.past ? field_.expand(*terms.past) : Vector(), of_fluid});
    const std::vector<BoundaryFace> &faces = (of_fluid ? space_.mesh() : mesh_).boundary_faces();
    for (int f = 0; f < count_of(faces) && !terms.fluxes.is_zero(); ++f)
      if (domain.conditions.has_flux(faces[f]) && !(of_fluid && faces[f].is_interface)) {
        const auto [map, values] = faces_.at(faces[f].cell, faces[f].face);
        for (int q = 0; q < map.size(); ++q)
          values.add_tested_scalar(local, q, -map.weight(q) * terms.fluxes.at(f, q));
      }
    Vector r = field_.reduce(std::move(local));
    if (is_assembled)
      add(r, 1, on_cells(plain)(c));
    divergence_term_.add_at_nodes(r, terms.advection->divergences, c, terms.advection->level);
    scale(r, -1);
    return r;
  }

  /// The integral of each node's function, times the capacity.
  const Vector &contents() const {
    if (!contents_)
      contents_ = volumes(typical_capacities_);
    return *contents_;
  }

  /// `uncounted` gets what each channel carries beyond its typical capacity.
  void integrate_cells(const Vector &local, ScalarIntegrals &result, Vector &uncounted) const {
    const DivergenceTerm::Divergences &flow = equation.advection->divergences;
    CellMap map(mesh_, space_.quadrature());
    const FieldValues values(field_, map);
    for (int cell = 0; cell < mesh_.n_cells(); ++cell) {
      map.reinit(cell);
      for (int q = 0; q < map.size(); ++q) {
        result.integral += map.weight(q) * values.scalar(local, q);
        result.source += map.weight(q) * equation.source.at(cell, q);
        const double excess = equation.capacity.at(cell, q) - typical_capacities_[cell];
        const std::size_t point = std::size_t(cell) * map.size() + q;
        for (int i = 0; i < values.size() && excess != 0 && !mesh_.is_solid(cell); ++i)
          uncounted[space_.frame().channels.of_cells[cell]] +=
              map.weight(q) * excess * local[values.nodes()[i]] *
              inner(flow.winds[point] + flow.drifts[point], values.shape_gradient(q, i));
      }
    }
  }

  /// A face with a value reports that, which is `given` at the nodes of its rim too.
  void integrate_faces(const Vector &local, const Vector &given, ScalarIntegrals &result,
                       Vector &uncounted) const {
    const std::vector<BoundaryFace> &faces = mesh_.boundary_faces();
    FaceValues winds(space_.velocity(), domain.space.face_degree());
    Vector outflows(faces.size());
    for (int f = 0; f < count_of(faces); ++f) {
      const auto [map, values] = faces_.at(faces[f].cell, faces[f].face);
      const Vector &reported = domain.conditions.has_value(faces[f]) ? given : local;
      FaceTransport &total = result.faces[f];
      for (int q = 0; q < map.size(); ++q) {
        total.integral +=
            map.weight(q) * std::clamp(values.scalar(reported, q), bounds.lower, bounds.upper);
        result.source += mesh_.is_inner(faces[f]) ? map.weight(q) * equation.fluxes.at(f, q) : 0;
      }
      if (mesh_.is_solid(faces[f].cell))
        continue;
      const FieldValues &wind = winds.at(faces[f].cell, faces[f].face).second;
      const double capacity = typical_capacities_[faces[f].cell];
      for (int q = 0; q < map.size(); ++q) {
        const double flux =
            map.weight(q) * inner(wind.vector(*equation.advection->wind, q), map.normal(q));
        const double value = values.scalar(reported, q);
        outflows[f] += flux;
        total.advective_flux += capacity * value * flux;
        total.diffusive_flux += capacity * (values.scalar(local, q) - value) * flux;
      }
      // What the flow's solver has left of the net flux carries the scalar less its level.
      uncounted[space_.frame().channels.of_cells[faces[f].cell]] -=
          capacity * equation.advection->level * outflows[f];
    }
    carry_out(uncounted, std::move(outflows), result.faces);
  }

  /// Degree 1, then coarser meshes, then aggregates.
  const Hierarchy &hierarchy() const {
    if (hierarchy_)
      return *hierarchy_;
    const Field &vertices = domain.space.vertices;
    Vector free = interpolation_matrix(vertices, field_).as_operator()(fixed_flags());
    for (double &flag : free)
      flag = flag < 0.5 ? 1 : 0;
    const SparseMatrix selection = selection_matrix(free);
    const auto selected = [&](const SparseMatrix &all) { return selected_part(all, selection); };
    const bool is_thin = cell_stretch(mesh_).largest > thin_above;
    const auto laplacian = [&] {
      const std::optional<Vector> weights = relative_conductivities();
      return selected(weights ? assemble(vertices, diffusion_degree(vertices),
                                         {cell_diffusion_term(vertices, *weights)})
                              : laplace_matrix(vertices));
    };
    Hierarchy &levels = hierarchy_.emplace(Hierarchy::of_transfers(
        laplacian, is_thin
                       ? std::vector<SparseMatrix>()
                       : mesh_prolongations(selected(vertex_parents(vertices)), coarsest_size)));
    if (selection.columns().size() == 0)
      return levels;

    levels.prolongations.insert(levels.prolongations.begin(),
                                diagonal_matrix(free_flags()) *
                                    interpolation_matrix(field_, vertices) * selection);
    levels.restrictions.insert(levels.restrictions.begin(), transpose(levels.prolongations[0]));
    ++levels.n_given;
    return levels;
  }

  const Mesh &mesh_;
  const Field &field_;
  ScalarKernels kernels_;
  CellShapes deal_ii_; ///< empty on the other back end
  mutable FaceValues faces_;
  DivergenceTerm divergence_term_;
  FixedNodes fixed_;
  bool has_rim_;

  mutable ScalarEquation kernel_equation_;
  mutable std::shared_ptr<const ScalarKernel> kernel_;
  mutable SparseMatrix deal_ii_matrix_;
  mutable PointValues rim_conductivity_;
  mutable std::optional<RimTerm> rim_term_;
  mutable std::optional<Vector> contents_;
  mutable std::optional<Hierarchy> hierarchy_;
};
} // namespace

std::unique_ptr<ScalarScheme> continuous_scheme(const Space &space, const ScalarDomain &domain,
                                                const ScalarEquation &first, BackEnd back_end) {
  return std::make_unique<ContinuousScheme>(space, domain, first, back_end);
}

} // namespace ethos
