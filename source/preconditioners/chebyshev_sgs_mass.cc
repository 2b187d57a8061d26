#include <ethos/assembled/mass.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/krylov/chebyshev.h>
#include <ethos/preconditioners/built_in.h>

namespace ethos {

namespace {
/// (D + U)^-1 D (D + L)^-1 on each rank's diagonal block. Entries of other ranks are added to D,
/// which keeps the eigenvalues at most 1 on any number of ranks.
Operator symmetric_gauss_seidel(const SparseMatrix &matrix) {
  const int n = matrix.n_rows();
  Vector diagonal = matrix.diagonal();
  for (int i = 0; i < n; ++i)
    matrix.entries().for_each(
        i, [&](int j, double value) { diagonal[i] += j >= n ? std::abs(value) : 0; });
  return {std::size_t(n), [matrix, n, inverse = reciprocals(diagonal)](ConstValues r, Values z) {
            const Rows &rows = matrix.entries();
            for (int i = 0; i < n; ++i) {
              double total = r[i];
              for (std::size_t k = rows.starts[i]; rows.columns[k] < i; ++k)
                total -= rows.values[k] * z[rows.columns[k]];
              z[i] = total * inverse[i];
            }
            for (int i = n - 1; i >= 0; --i)
              for (std::size_t k = rows.starts[i + 1] - 1; rows.columns[k] > i; --k)
                if (rows.columns[k] < n)
                  z[i] -= inverse[i] * rows.values[k] * z[rows.columns[k]];
          }};
}
} // namespace

/// The paper's M_cheb: 20 steps of Chebyshev semi-iteration on symmetric Gauss-Seidel for M_Q.
Operator chebyshev_sgs_mass_inverse(Ingredients &in, ConstValues weights) {
  constexpr int steps = 20;
  const SparseMatrix mass = frame_mass_matrix(in.space(), weights);
  const Operator matrix = mass.as_operator();
  const Operator sgs = symmetric_gauss_seidel(mass);
  const Spectrum ritz = estimate_spectrum(matrix, sgs, steps, [&](Values start) {
    in.space().frame().remove_frame_null_vector(start);
  });
  return chebyshev_inverse(matrix, sgs, {0.9 * ritz.lower, 1}, steps);
}

} // namespace ethos
