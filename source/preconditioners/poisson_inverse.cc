#include <ethos/assembled/mass.h>
#include <ethos/assembled/trilinos.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/multigrid/cycle.h>
#include <ethos/multigrid/smoother.h>
#include <ethos/multigrid/transfers.h>
#include <ethos/preconditioners/block_forms.h>
#include <ethos/preconditioners/poisson_inverse.h>

namespace ethos {

namespace {
/// Of the Poisson solves inside LSC and two-field PCD.
constexpr double inner_tolerance = 1e-3;
constexpr int most_inner_iterations = 100;

/// One of several channels may shrink to a single unknown, long before the coarsest level.
SparseMatrix grounded(const SparseMatrix &matrix, const PressureFrame &frame) {
  const Vector diagonal = matrix.diagonal();
  return matrix + 0.1 * diagonal_matrix(diagonal_operator(frame.pins(diagonal))(diagonal));
}

template <class T>
Operator poisson_cycle_in(const Hierarchy &hierarchy, const PoissonOptions &options) {
  const double unit = max_norm(hierarchy.matrices[0].diagonal());
  const SmootherChoice<T> choose = [&](int l, const Level<T> &level) {
    return l < count_of(options.patches)
               ? patch_smoother(hierarchy.matrices[l], 1, 1 / unit, options.patches[l],
                                *level.inverse_diagonal)
               : SharedSmoother<T>();
  };
  return multigrid_cycle(
      symmetric_levels(hierarchy, 1, 1 / unit,
                       {options.smoother_degree, options.aggregate_degree, options.is_rough},
                       choose),
      exact_bottom<T>(hierarchy.matrices.back(), 1, 1 / unit,
                      options.frame.enclosed && options.frame.channels.count == 1),
      unit);
}
} // namespace

Operator poisson_cycle(const SparseMatrix &matrix, const std::vector<SparseMatrix> &prolongations,
                       const PoissonOptions &options) {
  const Hierarchy hierarchy(
      options.frame.channels.count == 1 ? matrix : grounded(matrix, options.frame), prolongations);
  const Operator cycle = options.in_double_precision ? poisson_cycle_in<double>(hierarchy, options)
                                                     : poisson_cycle_in<float>(hierarchy, options);
  return without_null_vectors(options.frame, cycle);
}

Operator pressure_poisson_cycle(Ingredients &in, const SparseMatrix &matrix,
                                bool in_double_precision) {
  const Space &space = in.space();
  PoissonOptions options{space.frame().continuous_part()};
  options.in_double_precision = in_double_precision;
  options.smoother_degree = in.plan.pressure_degree;
  options.aggregate_degree = in.plan.pressure_degree + 1;
  options.is_rough = in.plan.has_rough_pressure();
  if (!in.has_thin_cells())
    return poisson_cycle(matrix, in.pressure_prolongations(), options);

  std::vector<SparseMatrix> to_degree_1;
  if (&space.linear() != &space.pressure()) {
    to_degree_1 = {interpolation_matrix(space.pressure(), space.linear())};
    options.patches = {to_degree_1[0] * in.mesh().clusters()};
  }
  options.patches.push_back(in.mesh().clusters());
  return poisson_cycle(matrix, to_degree_1, options);
}

Operator exact_poisson_inverse(const SparseMatrix &matrix, const PressureFrame &frame) {
  // A spring at one unknown for each null vector picks one solution of a consistent system.
  Vector springs = frame.pins();
  scale(springs, max_norm(matrix.diagonal()));
  return without_null_vectors(frame, direct_inverse(matrix + diagonal_matrix(springs)));
}

Operator frame_poisson_inverse(Ingredients &in, const SparseMatrix &weight) {
  const PressureFrame &frame = in.space().frame();
  const SparseMatrix b = in.divergence_matrix();
  const SparseMatrix laplacian = b * weight * transpose(b);
  if (in.plan.pressure_laplacian == LaplacianInverse::direct)
    return exact_poisson_inverse(laplacian, frame);

  // Aggregation cannot see that a smooth p1 and the opposite cell means nearly cancel. So the
  // pressure is split into cell constants and p1 less its cell means: each is Laplacian-like.
  Operator preconditioner;
  if (!frame.enriched)
    preconditioner = poisson_cycle(laplacian, in.pressure_prolongations(), {frame});
  else {
    const SparseMatrix means = cell_mean_matrix(in.space());
    const SparseMatrix fluctuations =
        from_blocks({{diagonal_matrix(Vector(frame.n_continuous, 1))}, {-1 * means}});
    const SparseMatrix constants =
        from_blocks({{0 * transpose(means)}, {diagonal_matrix(Vector(frame.n_cells, 1))}});
    const auto on = [&](const SparseMatrix &part, const std::vector<SparseMatrix> &prolongations,
                        const PressureFrame &unknowns) {
      const SparseMatrix back = transpose(part);
      return part.as_operator() *
             poisson_cycle(back * laplacian * part, prolongations, {unknowns}) * back.as_operator();
    };
    preconditioner =
        on(fluctuations, in.pressure_prolongations(), frame.continuous_part().closed());
    preconditioner = preconditioner + on(constants, {}, frame.cell_part());
  }
  return without_null_vectors(
      frame, {frame.size(),
              [&in, matrix = laplacian.as_operator(), preconditioner](ConstValues r, Values p) {
                const IterationResult result = conjugate_gradients(
                    matrix, preconditioner, r, p, {inner_tolerance, 0, most_inner_iterations, {}});
                if (!result.converged && result.iterations() == most_inner_iterations)
                  in.diagnostics.warnings.insert(
                      "A Poisson solve inside the preconditioner stopped at its limit of 100 "
                      "iterations, so the outer counts are not those of an accurate one; "
                      "'Pressure Laplacian = direct' gives those.");
              }});
}

Vector inverse_velocity_mass(const Space &space) {
  Vector result;
  for (const double entry : mass_diagonal(space.velocity()))
    result.insert(result.end(), space.components(), 1 / entry);
  return result;
}

Operator chebyshev_jacobi_inverse(const SparseMatrix &matrix, double reduction) {
  const double unit = max_norm(matrix.diagonal());
  Level<float> level(matrix, 1, 1 / unit);
  const Spectrum ritz = level.spectrum(20);
  const Spectrum interval{0.9 * ritz.lower, 1.03 * ritz.upper};
  level.steps = chebyshev_steps(interval, chebyshev_degree(interval, reduction));
  return multigrid_cycle<float>({level}, {}, unit);
}

} // namespace ethos
