#include <ethos/base/sparse_algebra.h>
#include <ethos/operators/mass.h>
#include <ethos/preconditioners/block_forms.h>
#include <ethos/preconditioners/cycle.h>
#include <ethos/preconditioners/poisson_inverse.h>
#include <ethos/preconditioners/trilinos.h>

namespace ethos {

Operator poisson_cycle(const SparseMatrix &matrix, const std::vector<SparseMatrix> &prolongations,
                       bool singular, int smoother_degree) {
  const double unit = max_norm(matrix.diagonal());
  const Hierarchy hierarchy(matrix, prolongations);
  const Operator cycle =
      multigrid_cycle(symmetric_levels(hierarchy, 1, 1 / unit, {smoother_degree}),
                      exact_bottom(hierarchy.matrices.back(), 1, 1 / unit, singular), unit);
  return without_null_vectors({cycle.rows(), 0, false, singular}, cycle);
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
  if (in.exact_laplacians())
    return exact_poisson_inverse(laplacian, frame);

  // Aggregation cannot see that a smooth p1 and the opposite cell means nearly cancel. So the
  // pressure is split into cell constants and p1 less its cell means: each is Laplacian-like.
  Operator preconditioner;
  if (!frame.enriched)
    preconditioner = poisson_cycle(laplacian, in.pressure_prolongations(), frame.enclosed);
  else {
    const SparseMatrix means = cell_mean_matrix(in.space());
    const SparseMatrix fluctuations =
        from_blocks({{diagonal_matrix(Vector(frame.n_continuous, 1))}, {-1 * means}});
    const SparseMatrix constants =
        from_blocks({{0 * transpose(means)}, {diagonal_matrix(Vector(frame.n_cells, 1))}});
    const auto on = [&](const SparseMatrix &part, const std::vector<SparseMatrix> &prolongations,
                        bool singular) {
      const SparseMatrix back = transpose(part);
      return part.as_operator() * poisson_cycle(back * laplacian * part, prolongations, singular) *
             back.as_operator();
    };
    preconditioner = on(fluctuations, in.pressure_prolongations(), true);
    preconditioner = preconditioner + on(constants, {}, frame.enclosed);
  }
  return without_null_vectors(
      frame,
      {frame.size(), [matrix = laplacian.as_operator(), preconditioner](ConstValues r, Values p) {
         conjugate_gradients(matrix, preconditioner, r, p, {1e-3, 0, 100, {}});
       }});
}

Vector inverse_velocity_mass(const Space &space) {
  Vector result;
  for (const double entry : mass_diagonal(space.velocity()))
    result.insert(result.end(), space.dim(), 1 / entry);
  return result;
}

Operator chebyshev_jacobi_inverse(const SparseMatrix &matrix, double reduction) {
  const double unit = max_norm(matrix.diagonal());
  Level level(matrix, 1, 1 / unit, Smoother::jacobi);
  const Spectrum ritz = level.spectrum(20);
  const Spectrum interval{0.9 * ritz.lower, 1.03 * ritz.upper};
  level.steps = chebyshev_steps(interval, chebyshev_degree(interval, reduction));
  return multigrid_cycle({level}, {}, unit);
}

} // namespace ethos
