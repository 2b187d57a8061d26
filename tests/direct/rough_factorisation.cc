#include <ethos/base/mpi.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/direct/rough_factorisation.h>

#include "support/cases.h"

#include <gtest/gtest.h>

namespace ethos {

namespace {
/// Five points on a lattice that the ranks share row by row. A weight of zero leaves no entry.
SparseMatrix stencil(int width, double centre, double backward, double forward) {
  const Numbering numbering(width * width);
  return matrix_by_rows(numbering, numbering, [&](int row, Rows &rows) {
    const Index i = numbering.first() + row;
    if (centre != 0)
      rows.add(i, centre);
    for (const int step : {1, width}) {
      if (i - step >= 0 && backward != 0)
        rows.add(i - step, backward);
      if (i + step < numbering.size() && forward != 0)
        rows.add(i + step, forward);
    }
  });
}

double error_of(RoughFactorisation &factorisation, const SparseMatrix &matrix) {
  const Vector x = random_values(matrix.n_rows(), 2);
  return relative_difference(factorisation.inverse_of(matrix)(matrix.as_operator()(x)), x);
}

TEST(RoughFactorisation, FollowsNewValuesAndPatternsInAnyUnits) {
  RoughFactorisation factorisation;
  for (const auto &[width, centre] : {std::pair(1, 5), {7, 5}, {7, 30}, {60, 5}})
    for (const double unit : {1., 1e-60, 1e60})
      EXPECT_LT(error_of(factorisation, unit * stencil(width, centre, -1, -1)), 1e-5);
}

TEST(RoughFactorisation, TakesUnsymmetricPatterns) {
  RoughFactorisation factorisation;
  for (const SparseMatrix &matrix :
       {stencil(30, 3, -1, 0), stencil(30, 3, 0, -1), stencil(30, 3, 0, 0)})
    EXPECT_LT(error_of(factorisation, matrix), 1e-5);
}

TEST(RoughFactorisation, PivotsWhereTheDiagonalIsSmallOrZero) {
  RoughFactorisation factorisation;
  const SparseMatrix b = stencil(30, 3, -1, 0.5);
  const SparseMatrix none;
  for (const SparseMatrix &matrix :
       {from_blocks({{stencil(30, 5, -2, 0.5), transpose(b)}, {b, none}}),
        from_blocks({{none, transpose(b)}, {b, none}}),
        from_blocks({{stencil(30, 1e-9, 0, 0), -1 * transpose(b)}, {b, stencil(30, 1e-9, 0, 0)}})})
    EXPECT_LT(error_of(factorisation, matrix), 1e-3);
}

TEST(RoughFactorisation, RefusesASingularMatrixOnAllRanks) {
  Vector is_kept(100, 1);
  is_kept[55] = mpi::is_root() ? 0 : 1;
  EXPECT_THROW(RoughFactorisation().inverse_of(diagonal_matrix(is_kept) * stencil(10, 5, -1, -1)),
               SystemError);
}
} // namespace

} // namespace ethos
