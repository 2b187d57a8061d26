#include <ethos/base/mpi.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/operators/constrained.h>
#include <ethos/operators/convection.h>
#include <ethos/operators/diffusion.h>
#include <ethos/preconditioners/built_in.h>
#include <ethos/preconditioners/cycle.h>
#include <ethos/space/transfers.h>

namespace ethos {

namespace {
/// Point smoothers fail on cells that are stretched by more than this.
constexpr double most_stretch = 5;

/// Undamped, ILU amplifies some modes of a recirculating flow.
constexpr double ilu_damping = 0.75;

/// The cycle for F: the velocity degree, then degree 1, then coarser meshes, then aggregates.
/// It works on F/(viscosity L^(d-2)), with L the domain's size. The transfers and the Stokes
/// levels are built once; a wind gets new matrices for the same transfers.
class VelocityMultigrid {
public:
  explicit VelocityMultigrid(Ingredients &in)
      : space_(in.space()), dim_(space_.dim()), length_(space_.mesh().bounding_box().diameter()),
        unit_(std::pow(length_, dim_ - 2)), coupled_(space_.constraints().has_slip()),
        components_(coupled_ ? 1 : dim_), stretch_(cell_stretch(space_.mesh())),
        is_stretched_(stretch_.largest > most_stretch), convective_(in.is_convective()),
        loop_(std::make_shared<CellLoop<float>>(space_, convective_, length_, may_approximate())),
        hierarchy_(coarse_levels(in)) {
    Level finest =
        is_stretched_ ? assembled_level({diffusion_term(1, dim_)}) : matrix_free_level({});
    finest.steps = smoothing_steps(finest.spectrum(8).upper, finest_degree());
    const SparseMatrix p = interpolation_matrix(space_.velocity(), space_.linear()) * selection_;
    finest.prolongation = std::make_shared<CompactMatrix>(p, dim_);
    finest.restriction = std::make_shared<CompactMatrix>(transpose(p), dim_);

    stokes_levels_ = symmetric_levels(
        hierarchy_, components_, 1 / unit_,
        {is_stretched_ || has_cubic_cells() ? 1 : 2, dim_ == 3 && has_round_cells() ? 2 : 3},
        smoother(false));
    stokes_levels_.insert(stokes_levels_.begin(), std::move(finest));
  }

  Operator cycle(const Linearisation &coefficients) const {
    if (!coefficients.wind)
      return multigrid_cycle(
          stokes_levels_, exact_bottom(hierarchy_.matrices.back(), components_, 1 / unit_, false),
          coefficients.viscosity * unit_);

    Vector wind = *coefficients.wind;
    scale(wind, 1 / coefficients.viscosity);
    const double peclet = mesh_peclet_number(space_, coefficients);
    std::vector<Level> levels;
    if (is_stretched_ || peclet > 1)
      levels.push_back(assembled_level({diffusion_term(1, dim_), convection_term(space_, wind),
                                        streamline_term(space_, wind, 2, space_.degree())}));
    else
      levels.push_back(matrix_free_level(wind));

    const std::vector<SparseMatrix> matrices = stabilised_matrices(wind, peclet);
    for (int l = 0; l < hierarchy_.n_transfers(); ++l)
      levels.emplace_back(matrices[l], components_, 1 / unit_,
                          smoother(peclet * space_.degree() * spacing(l) > 1));
    for (std::size_t l = 0; l < levels.size(); ++l) {
      const Level &stokes = stokes_levels_[l];
      levels[l].steps = levels[l].ilu
                            ? std::vector<ChebyshevStep>(l == 0 ? 1 : 2, {1, 0, ilu_damping})
                            : stokes.steps;
      levels[l].prolongation = stokes.prolongation;
      levels[l].restriction = stokes.restriction;
      levels[l].coarse_visits = stokes.coarse_visits;
    }
    return multigrid_cycle(std::move(levels),
                           exact_bottom(matrices.back(), components_, 1 / unit_, false),
                           coefficients.viscosity * unit_);
  }

private:
  /// The degree-1 level holds the vertices that are not fixed. Slip walls couple its components.
  Hierarchy coarse_levels(Ingredients &in) {
    const Field &linear = space_.linear();
    const SparseMatrix at_vertices = interpolation_matrix(linear, space_.velocity());
    Vector is_free = at_vertices.as_operator()(space_.constraints().fixed_flags());
    for (double &flag : is_free)
      flag = flag < 0.5 ? 1 : 0;
    selection_ = selection_matrix(is_free);
    if (coupled_)
      directions_ = (transpose(selection_) * at_vertices).as_operator(9)(free_directions(space_));

    std::vector<SparseMatrix> prolongations =
        mesh_prolongations(selected(in.parents()), coarsest_size);
    for (std::size_t l = 0; coupled_ && l < prolongations.size(); ++l)
      prolongations[l] = for_components(prolongations[l], dim_);
    return {on_free_vertices(laplace_matrix(linear)), prolongations, coupled_ ? dim_ : 1};
  }

  Smoother smoother(bool needs_ilu) const {
    if (is_stretched_)
      return Smoother::line_ilu;
    return needs_ilu ? Smoother::ilu : Smoother::jacobi;
  }

  /// Elsewhere the geometry is too small a part of the kernel to be worth more iterations.
  bool may_approximate() const { return dim_ == 3 && space_.degree() == 2; }

  bool has_round_cells() const { return !is_stretched_ && stretch_.mean < 1.3; }
  bool has_cubic_cells() const { return has_round_cells() && stretch_.skew < 0.03; }

  /// Chosen by time to solution, among those that keep the inf-sup estimate within 3%.
  int finest_degree() const {
    if (is_stretched_)
      return 1;
    const bool has_hexahedra = dim_ == 3 && !space_.mesh().shape().simplex;
    const int extra_degrees = space_.velocity().element().degree() - 2;
    return (has_hexahedra && has_cubic_cells() ? 1 : 2) + (stretch_.largest > 3 ? 1 : 0) +
           extra_degrees * (has_hexahedra ? 2 : 1);
  }

  SparseMatrix selected(const SparseMatrix &matrix) const {
    return transpose(selection_) * matrix * selection_;
  }

  SparseMatrix on_free_vertices(const SparseMatrix &matrix) const {
    return coupled_ ? constrained(for_components(selected(matrix), dim_), directions_, dim_)
                    : selected(matrix);
  }

  /// The distance of a coarse level's nodes, in cells.
  double spacing(int level) const {
    return std::pow(1. * hierarchy_.matrices[0].rows().size() /
                        std::max(1, hierarchy_.matrices[level].rows().size()),
                    1. / dim_);
  }

  /// K + N on each coarse level, plus half the streamline diffusion that would upwind it fully.
  std::vector<SparseMatrix> stabilised_matrices(const Vector &wind, double peclet) const {
    const auto coarsened = [&](const std::vector<Term> &terms) {
      return hierarchy_.coarsen(on_free_vertices(assemble(space_.linear(), 3, terms)));
    };
    std::vector<SparseMatrix> matrices =
        coarsened({diffusion_term(1, dim_), convection_term(space_, wind)});
    if (peclet * space_.degree() * spacing(hierarchy_.n_transfers()) <= 1)
      return matrices;
    const std::vector<SparseMatrix> upwinding = coarsened({streamline_term(space_, wind, 0, 1)});
    for (int l = 0; l < count_of(matrices); ++l) {
      // The ratio of the two diagonals is the local Peclet number of the finest degree-1 level.
      Vector weights = upwinding[l].diagonal();
      const Vector diffusion = hierarchy_.matrices[l].diagonal();
      for (std::size_t i = 0; i < weights.size(); ++i)
        weights[i] = weights[i] > 0
                         ? 0.5 * std::max(0., spacing(l) - diffusion[i] / (dim_ * weights[i]))
                         : 0;
      matrices[l] = matrices[l] + diagonal_matrix(weights) * upwinding[l];
    }
    return matrices;
  }

  Level with_slip_walls(Level level) const {
    if (coupled_)
      level.project = [&constraints = space_.constraints()](float *u) {
        constraints.clear_normal_parts(u);
      };
    return level;
  }

  Level assembled_level(const std::vector<Term> &terms) const {
    const SparseMatrix matrix =
        assemble(space_.velocity(), space_.quadrature_degree(convective_), terms);
    return with_slip_walls(
        {decouple(matrix, space_.constraints().fixed_flags()), dim_, 1 / unit_, smoother(true)});
  }

  /// For the wind over the viscosity, or for none.
  Level matrix_free_level(const Vector &wind) const {
    Level level;
    level.size = space_.velocity_size();
    const auto scaled = std::make_shared<FloatVector>(wind.size());
    std::transform(wind.begin(), wind.end(), scaled->begin(),
                   [&](double value) { return static_cast<float>(value * length_); });
    level.multiply = [loop = loop_, scaled](FloatVector &x, FloatVector &room,
                                            const ProductPart &take) {
      KernelArguments<float> arguments;
      arguments.u.owned = x.data();
      arguments.v.owned = room.data();
      arguments.wind.owned = scaled->empty() ? nullptr : scaled->data();
      loop->run(arguments,
                [&](std::size_t first, std::size_t end) { take(first, end, &room[first]); });
    };
    level.inverse_diagonal =
        stokes_levels_.empty() ? inverse_diagonal() : stokes_levels_[0].inverse_diagonal;
    return with_slip_walls(std::move(level));
  }

  std::shared_ptr<const FloatVector> inverse_diagonal() const {
    const Vector diagonal = laplace_diagonal(space_.velocity(), may_approximate());
    const Vector fixed = space_.constraints().fixed_flags();
    const auto result = std::make_shared<FloatVector>(space_.velocity_size());
    for (std::size_t node = 0; node < diagonal.size(); ++node)
      std::fill_n(&(*result)[node * dim_], dim_,
                  static_cast<float>(fixed[node] != 0 ? 0 : unit_ / diagonal[node]));
    return result;
  }

  const Space &space_;
  int dim_;
  double length_, unit_;
  bool coupled_;
  int components_;
  Stretch stretch_;
  bool is_stretched_, convective_;
  std::shared_ptr<const CellLoop<float>> loop_;
  SparseMatrix selection_;
  Vector directions_;
  Hierarchy hierarchy_;
  std::vector<Level> stokes_levels_;
};
} // namespace

Operator multigrid_velocity_block(Ingredients &in) {
  return in.kept("velocity multigrid", [&] { return std::make_shared<VelocityMultigrid>(in); })
      ->cycle(in.coefficients());
}

} // namespace ethos
