#include <ethos/assembled/component_terms.h>
#include <ethos/assembled/constrained.h>
#include <ethos/assembled/diffusion.h>
#include <ethos/assembled/pruned_assembly.h>
#include <ethos/assembled/turning.h>
#include <ethos/assembled/upwinding.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/equations/cell_viscosity.h>
#include <ethos/multigrid/cycle.h>
#include <ethos/multigrid/smoother.h>
#include <ethos/multigrid/transfers.h>
#include <ethos/multigrid/velocity_patches.h>
#include <ethos/preconditioners/built_in.h>

#include <algorithm>
#include <optional>

namespace ethos {

namespace {
/// Exact for the convection of degree 1 by a linear wind.
constexpr int coarse_quadrature = 3;
/// Of the streamline diffusion that would upwind a coarse level fully. Half costs a tenth more
/// iterations.
constexpr double coarse_upwinding = 0.25;
/// ILU breaks down on thin cells unless the diagonal is raised by this share; 0.03 fails on a
/// wedge.
constexpr double thin_cell_shift = 0.15;

/// With each diagonal entry raised by a share of itself.
SparseMatrix raised(const SparseMatrix &matrix, double share, ConstValues where = {}) {
  if (share == 0)
    return matrix;
  Vector entries = matrix.diagonal();
  for (std::size_t i = 0; i < entries.size(); ++i)
    entries[i] *= share * (where.empty() ? 1 : where[i]);
  return matrix + diagonal_matrix(entries);
}

} // namespace

/// The cycle for F: the velocity degree, then degree 1, then coarser meshes, then aggregates.
/// It works on F/(viscosity L^(d-2)), with L the domain's size. The transfers and the Stokes
/// levels are built once; a wind gets new matrices for the same transfers.
template <class T>
class VelocityMultigrid {
public:
  explicit VelocityMultigrid(Ingredients &in)
      : space_(in.space()), width_(space_.components()),
        length_(space_.mesh().bounding_box().diameter()),
        unit_(std::pow(length_, space_.body_dim() - 2)), coupled_(space_.couples_components()),
        components_(coupled_ ? 1 : width_), plan_(in.plan.cycle),
        has_thin_cells_(in.has_thin_cells()), medium_(in.medium()),
        hoop_(turning_matrix(space_, space_.velocity(), medium_)), hierarchy_(coarse_levels(in)) {
    if (is_matrix_free())
      loop_ = std::make_shared<CellLoop<float>>(space_, length_, plan_.takes_cells_as_affine);
    if (has_thin_cells_) {
      patches_.emplace(space_, interpolation(), in.mesh().clusters());
      vertex_patches_ = on_all_components(transpose(selection_) * in.mesh().clusters());
    }

    stokes_levels_ = symmetric_levels<T>(hierarchy_, components_, 1 / unit_,
                                         {plan_.coarse_degree, plan_.aggregate_degree},
                                         [&](int l, const Level<T> &level) {
                                           return coarse_smoother(l, hierarchy_.matrices[l], level);
                                         });
    SparseMatrix p = interpolation() * selection_;
    if (coupled_)
      p = for_components(p, width_) * node_blocks(directions_, width_);
    prolongation_ = std::make_shared<CompactMatrix<T>>(p, components_);
    restriction_ = std::make_shared<CompactMatrix<T>>(transpose(p), components_);
    stokes_bottom_ = exact_bottom<T>(hierarchy_.matrices.back(), components_, 1 / unit_, false);
    if (plan_.is_one_sided && (has_tetrahedra() || in.flow().is_convective()))
      from_vertices_ = p;
    if (!in.flow().is_convective())
      hierarchy_.matrices.clear(); // only a wind needs them again
  }

  CycleOperator cycle(const Linearisation &coefficients, bool may_be_one_sided) {
    may_be_one_sided = may_be_one_sided && plan_.is_one_sided;
    if (!coefficients.wind) {
      if (!may_be_one_sided || !has_tetrahedra())
        return joined(stokes_finest(), stokes_levels_, stokes_bottom_, coefficients);
      if (!one_sided_stokes_)
        one_sided_stokes_ = one_sided_level(medium_, {});
      return joined(*one_sided_stokes_, stokes_levels_, stokes_bottom_, coefficients);
    }
    one_sided_stokes_.reset();

    const auto wind = std::make_shared<Vector>(*coefficients.wind);
    scale(*wind, 1 / coefficients.viscosity);
    // A swirl turns the components into each other, which only the coupled cycle smooths.
    for (std::size_t k = 2; k < wind->size() && space_.coordinates().has_swirl; k += 3)
      (*wind)[k] = 0;
    Linearisation equations = medium_;
    equations.wind = wind;
    const double peclet = mesh_peclet_number(space_, coefficients);
    // Grad-div acts as a viscosity does along one direction, but is slight where the mesh resolves
    // the flow.
    Vector extra = peclet > 1 ? grad_div_viscosities(space_, coefficients) : Vector();
    scale(extra, 1. / space_.dim());
    const bool is_one_sided = may_be_one_sided && (has_tetrahedra() || peclet > 1);
    Level<T> finest = is_one_sided ? one_sided_level(equations, extra)
                                   : finest_level(equations, peclet > 1, extra);
    std::vector<Level<T>> levels;
    const std::vector<SparseMatrix> matrices = stabilised_matrices(equations, peclet, extra);
    for (int l = 0; l < hierarchy_.n_transfers(); ++l) {
      Level<T> &level = levels.emplace_back(matrices[l], components_, 1 / unit_);
      if (peclet * space_.degree() * spacing(l) > 1) {
        level.smoother = ilu_smoother<T>(raised(matrices[l], has_thin_cells_ ? thin_cell_shift : 0),
                                         components_, 1 / unit_, {has_thin_cells_});
        level.steps = {2, {1, 0, ilu_damping}};
      } else
        level.smoother = coarse_smoother(l, matrices[l], level);
      const Level<T> &stokes = stokes_levels_[l];
      if (level.steps.empty())
        level.steps = stokes.steps;
      level.prolongation = stokes.prolongation;
      level.restriction = stokes.restriction;
      level.coarse_visits = stokes.coarse_visits;
    }
    return joined(std::move(finest), std::move(levels),
                  exact_bottom<T>(matrices.back(), components_, 1 / unit_, false), coefficients);
  }

private:
  static constexpr bool is_single = std::is_same_v<T, float>;

  SparseMatrix interpolation() const {
    return interpolation_matrix(space_.velocity(), space_.linear());
  }

  CycleOperator joined(Level<T> finest, std::vector<Level<T>> levels, Bottom<T> bottom,
                       const Linearisation &coefficients) const {
    finest.prolongation = prolongation_;
    finest.restriction = restriction_;
    levels.insert(levels.begin(), std::move(finest));
    return multigrid_cycle(std::move(levels), std::move(bottom), coefficients.viscosity * unit_);
  }

  const Level<T> &stokes_finest() {
    if (!stokes_finest_)
      stokes_finest_ = finest_level(medium_, false);
    return *stokes_finest_;
  }

  /// It costs a third of a symmetric level, and takes a tenth more iterations with a wind, or half
  /// more without.
  Level<T> one_sided_level(const Linearisation &equations, ConstValues extra) const {
    const auto [matrix, product] = assemble_pruned(
        space_.velocity(), space_.quadrature_degree(), upwinded_terms(space_, equations, extra),
        space_.constraints().fixed_flags(), plan_.negligible_entry, from_vertices_);
    Level<T> level;
    level.size = space_.velocity_size();
    level.smoother = ilu_smoother<T>(matrix, width_, 1 / unit_, {has_tetrahedra(), true});
    level.steps = {{1, 0, 1}};
    level.prolonged_product = std::make_shared<CompactMatrix<T>>(product, width_, 1 / unit_);
    return level;
  }

  /// The degree-1 level holds the vertices that are not fixed. Slip walls couple its components.
  Hierarchy coarse_levels(Ingredients &in) {
    const Field &linear = space_.linear();
    selection_ = selection_matrix(in.free_vertices());
    // Aggregates follow the viscous couplings, which a strong drag would hide.
    SparseMatrix laplacian = selected(laplace_matrix(linear));
    Hierarchy scalar =
        has_thin_cells_
            ? Hierarchy(laplacian, {})
            : Hierarchy(laplacian, mesh_prolongations(selected(in.parents()), coarsest_size));
    if (!medium_.is_plain()) {
      laplacian = selected(
          assemble(linear, coarse_quadrature, component_terms(space_.velocity(), medium_)));
      scalar.matrices = scalar.coarsen(laplacian);
    }
    if (!coupled_)
      return scalar;
    const SparseMatrix at_vertices = interpolation_matrix(linear, space_.velocity());
    directions_ = (transpose(selection_) * at_vertices).as_operator(9)(free_directions(space_));
    if (hoop_)
      vertex_hoop_ = selected_part(turning_matrix(space_, linear, medium_),
                                   for_components(selection_, width_));
    return scalar.for_vectors(
        constrained(on_components(space_, laplacian, vertex_hoop_), directions_, width_), width_);
  }

  SparseMatrix on_all_components(const SparseMatrix &patches) const {
    return coupled_ ? all_components(patches, width_) : patches;
  }

  /// Directional aggregates need patches only for slivers, which the first of them dissolve.
  SharedSmoother<T> coarse_smoother(int number, const SparseMatrix &matrix,
                                    const Level<T> &level) const {
    if (has_thin_cells_ && number == 0)
      return patch_smoother(matrix, components_, 1 / unit_, vertex_patches_,
                            *level.inverse_diagonal);
    // Below degree 1, a slip wall is a stiff spring along its normal.
    return coupled_ && number > 0 ? node_smoother<T>(matrix, width_, 1 / unit_)
                                  : SharedSmoother<T>();
  }

  /// On tetrahedra the matrix is three times as fast as the kernel, and ILU smooths bubbles far
  /// better.
  bool is_matrix_free() const { return is_single && !has_tetrahedra(); }
  bool has_tetrahedra() const { return space_.dim() == 3 && space_.mesh().shape().simplex; }

  SparseMatrix selected(const SparseMatrix &matrix) const {
    return selected_part(matrix, selection_);
  }

  SparseMatrix on_free_vertices(const SparseMatrix &matrix, const SparseMatrix &hoop) const {
    return coupled_
               ? constrained(on_components(space_, selected(matrix), hoop), directions_, width_)
               : selected(matrix);
  }

  /// The distance of a coarse level's nodes, in cells.
  double spacing(int level) const {
    return std::pow(1. * hierarchy_.matrices[0].rows().size() /
                        std::max(1, hierarchy_.matrices[level].rows().size()),
                    1. / space_.dim());
  }

  /// K + N on each coarse level, plus streamline diffusion.
  std::vector<SparseMatrix> stabilised_matrices(const Linearisation &equations, double peclet,
                                                ConstValues extra) const {
    const auto coarsened = [&](const std::vector<Term> &terms, const SparseMatrix &hoop) {
      return hierarchy_.coarsen(
          on_free_vertices(assemble(space_.linear(), coarse_quadrature, terms), hoop));
    };
    std::vector<Term> terms = component_terms(space_.velocity(), equations);
    if (!extra.empty())
      terms.push_back(cell_diffusion_term(space_.velocity(), extra));
    std::vector<SparseMatrix> matrices = coarsened(terms, vertex_hoop_);
    if (peclet * space_.degree() * spacing(hierarchy_.n_transfers()) <= 1)
      return matrices;
    const std::vector<SparseMatrix> upwinding =
        coarsened({streamline_term(space_, *equations.wind, 0, 1)}, {});
    for (int l = 0; l < count_of(matrices); ++l) {
      // The ratio of the two diagonals is the local Peclet number of the finest degree-1 level.
      Vector weights = upwinding[l].diagonal();
      const Vector diffusion = hierarchy_.matrices[l].diagonal();
      for (std::size_t i = 0; i < weights.size(); ++i)
        weights[i] = weights[i] > 0
                         ? coarse_upwinding *
                               std::max(0., spacing(l) - diffusion[i] / (space_.dim() * weights[i]))
                         : 0;
      matrices[l] = matrices[l] + diagonal_matrix(weights) * upwinding[l];
    }
    return matrices;
  }

  /// A smoother that solves across a slip wall's thin cells has to know the wall.
  SparseMatrix with_slip_walls(const SparseMatrix &matrix) const {
    return coupled_
               ? constrained(on_components(space_, matrix, hoop_), free_directions(space_), width_)
               : matrix;
  }

  Level<T> with_slip_walls(Level<T> level) const {
    if (coupled_)
      level.project = [&constraints = space_.constraints()](T *u) {
        constraints.clear_normal_parts(u);
      };
    return level;
  }

  /// Of the rows of the nodes that are flagged, or of all.
  Level<T> product_level(const SparseMatrix &matrix, const Vector *flags = nullptr) const {
    const SparseMatrix whole = hoop_ ? with_slip_walls(matrix) : matrix;
    const int together = hoop_ ? width_ : 1;
    return {flags == nullptr ? whole : for_components(diagonal_matrix(*flags), together) * whole,
            width_ / together, 1 / unit_};
  }

  /// The equations are the medium, perhaps with the wind over the viscosity.
  Level<T> finest_level(const Linearisation &equations, bool needs_ilu, ConstValues extra = {}) {
    const Vector *wind = equations.wind.get();
    const SparseMatrix matrix =
        is_matrix_free() && !needs_ilu ? SparseMatrix() : upwinded_matrix(space_, equations, extra);
    Level<T> level;
    if (matrix)
      level = product_level(matrix);
    else if constexpr (is_single) {
      level.size = space_.velocity_size();
      level.multiply = matrix_free_product(wind != nullptr ? *wind : Vector());
      level.inverse_diagonal =
          wind == nullptr ? inverse_diagonal() : stokes_finest().inverse_diagonal;
    }
    level = with_slip_walls(std::move(level));

    if (needs_ilu) {
      level.smoother = ilu_for(matrix, 0);
      level.steps = {{1, 0, ilu_damping}};
    } else if (wind != nullptr) {
      level.smoother = stokes_finest().smoother;
      level.steps = stokes_finest().steps;
    } else
      level.steps = smoothing_steps(has_tetrahedra() ? give_stable_ilu(level, matrix)
                                                     : level.spectrum(8).upper,
                                    plan_.finest_degree);
    if (patches_ && (wind == nullptr || needs_ilu))
      level.second_stage = patch_stage(
          *patches_, matrix ? matrix : upwinded_matrix(space_, equations, extra, patches_->cells),
          needs_ilu);
    else if (patches_)
      level.second_stage = stokes_patch_stage(level);
    return level;
  }

  SharedSmoother<T> ilu_for(const SparseMatrix &matrix, double shift) const {
    const SparseMatrix safe =
        raised(patches_ ? raised(matrix, thin_cell_shift, patches_->is_covered) : matrix, shift);
    const bool along_lines = has_thin_cells_ || has_tetrahedra();
    return ilu_smoother<T>(with_slip_walls(safe), components_, 1 / unit_, {along_lines});
  }

  /// Raises the whole diagonal until ILU amplifies no mode much. Returns the largest eigenvalue.
  double give_stable_ilu(Level<T> &level, const SparseMatrix &matrix) const {
    constexpr double most_amplification = 2.5;
    for (const double shift : {0., 0.1, 0.4}) {
      level.smoother = ilu_for(matrix, shift);
      if (const Spectrum ritz = level.spectrum(8);
          ritz.lower < ritz.upper && ritz.upper < most_amplification)
        return ritz.upper;
    }
    level.smoother = {};
    return level.spectrum(8).upper;
  }

  /// The matrix needs only the rows of the patches.
  std::shared_ptr<const Level<T>> patch_stage(const VelocityPatches &patches,
                                              const SparseMatrix &matrix, bool is_convective) {
    const auto stage =
        std::make_shared<Level<T>>(with_slip_walls(product_level(matrix, &patches.is_covered)));
    stage->smoother = patch_smoother(with_slip_walls(matrix), components_, 1 / unit_,
                                     on_all_components(patches.nodes), std::vector<T>(stage->size));
    if (is_convective) {
      stage->steps = {stokes_finest().second_stage->steps[0]};
      return stage;
    }
    // Exact solves leave the eigenvalues between about 1 and the number of patches that overlap.
    const double upper = 1.1 * stage->spectrum(8).upper;
    stage->steps = chebyshev_steps({std::min(0.8, upper / 2), upper}, 2);
    return stage;
  }

  /// At a mesh Peclet number below 1 the patches of Stokes flow serve.
  std::shared_ptr<const Level<T>> stokes_patch_stage(const Level<T> &level) {
    const auto stage = std::make_shared<Level<T>>(*stokes_finest().second_stage);
    stage->multiply = level.multiply;
    return stage;
  }

  auto matrix_free_product(const Vector &wind) const {
    const auto scaled = std::make_shared<std::vector<float>>(wind.size());
    std::transform(wind.begin(), wind.end(), scaled->begin(),
                   [&](double value) { return static_cast<float>(value * length_); });
    return [loop = loop_, scaled, medium = medium_.medium(length_)](
               std::vector<float> &x, std::vector<float> &room, const ProductPart<float> &take) {
      KernelArguments<float> arguments;
      arguments.equations = medium;
      arguments.u.owned = x.data();
      arguments.v.owned = room.data();
      arguments.wind.owned = scaled->empty() ? nullptr : scaled->data();
      loop->run(arguments,
                [&](std::size_t first, std::size_t end) { take(first, end, &room[first]); });
    };
  }

  std::shared_ptr<const std::vector<T>> inverse_diagonal() const {
    const Vector diagonal = component_diagonal(space_, medium_, plan_.takes_cells_as_affine);
    const Vector fixed = space_.constraints().fixed_flags();
    const auto result = std::make_shared<std::vector<T>>(space_.velocity_size());
    const Vector hoop = hoop_ ? hoop_.diagonal() : Vector();
    for (std::size_t node = 0, k = 0; node < diagonal.size(); ++node)
      for (int c = 0; c < width_; ++c, ++k)
        (*result)[k] =
            static_cast<T>(fixed[node] != 0 ? 0 : unit_ / (diagonal[node] + (hoop_ ? hoop[k] : 0)));
    return result;
  }

  const Space &space_;
  int width_; ///< the velocity's components
  double length_, unit_;
  bool coupled_;
  int components_; ///< that share a level's matrix
  CyclePlan plan_;
  bool has_thin_cells_;
  Linearisation medium_;
  SparseMatrix hoop_, vertex_hoop_; ///< the viscous term around an axis, at the two finest levels
  std::shared_ptr<const CellLoop<float>> loop_;
  SparseMatrix selection_, vertex_patches_;
  std::optional<VelocityPatches> patches_;
  Vector directions_;
  Hierarchy hierarchy_;
  SparseMatrix from_vertices_;
  std::shared_ptr<const CompactMatrix<T>> prolongation_, restriction_; ///< of the finest level
  std::optional<Level<T>> stokes_finest_, one_sided_stokes_;           ///< built when first needed
  std::vector<Level<T>> stokes_levels_;                                ///< from degree 1 down
  Bottom<T> stokes_bottom_;
};

CycleOperator velocity_multigrid(Ingredients &in, const Linearisation &coefficients,
                                 bool may_be_one_sided) {
  if (in.plan.cycle.in_double)
    return in.of_medium
        .double_multigrid([&] { return std::make_shared<VelocityMultigrid<double>>(in); })
        ->cycle(coefficients, may_be_one_sided);
  return in.of_medium
      .single_multigrid([&] { return std::make_shared<VelocityMultigrid<float>>(in); })
      ->cycle(coefficients, may_be_one_sided);
}

CycleOperator multigrid_velocity_block(Ingredients &in) {
  if (!in.plan.cycle.is_smoother_alone)
    return velocity_multigrid(in, in.coefficients());
  // In a short step ILU needs neither upwinding nor damping.
  const Space &space = in.space();
  return ilu_step(in,
                  assemble_pruned(space.velocity(), space.quadrature_degree(),
                                  component_terms(space.velocity(), in.coefficients().decoupled()),
                                  space.constraints().fixed_flags(), in.plan.cycle.negligible_entry)
                      .large_entries,
                  1, in.plan.is_rough);
}

} // namespace ethos
