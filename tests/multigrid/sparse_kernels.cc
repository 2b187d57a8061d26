#include <ethos/base/sparse_algebra.h>
#include <ethos/multigrid/compact_matrix.h>
#include <ethos/multigrid/smoother.h>

#include "support/cases.h"

#include <gtest/gtest.h>

namespace ethos {

namespace {
/// Dense diagonal blocks of sizes 1 to 9 in turns, whose ILU(0) is their LU.
SparseMatrix uneven_blocks(int n_rows, double diagonal) {
  const Numbering numbering(n_rows);
  int first = 0;
  int size = 1;
  return matrix_by_rows(numbering, numbering, [&](int i, Rows &rows) {
    if (i == first + size) {
      first = i;
      size = size % 9 + 1;
    }
    for (int j = first; j < std::min(n_rows, first + size); ++j)
      rows.add(numbering.first() + j, i == j ? diagonal : std::sin(3 * i + j));
  });
}

TEST(SlicedRows, MultiplyAndSolveRowsOfAnyLengths) {
  for (const int n_rows : {1, 6, 513, 40001})
    for (const int components : {1, 2, 3}) {
      const SparseMatrix matrix = uneven_blocks(n_rows, 10);
      const Vector x = random_values(std::size_t(n_rows) * components, 1);
      const Vector expected = matrix.as_operator(components)(x);

      Vector product(x.size());
      Vector padded = x;
      CompactMatrix<double>(matrix, components)
          .multiply(padded, [&](std::size_t first, std::size_t end, const double *part) {
            std::copy(part, part + (end - first), &product[first]);
          });
      EXPECT_LT(relative_difference(product, expected), 1e-14);

      for (const bool along_lines : {false, true}) {
        Vector solution = expected;
        solution.push_back(0);
        ilu_smoother<double>(matrix, components, 1, {along_lines})->apply(solution);
        solution.pop_back();
        EXPECT_LT(relative_difference(solution, x), 1e-13);
      }
    }
}

TEST(IncompleteLu, WithOverlapSolvesBlocksThatTwoRanksShare) {
  constexpr int n_rows = 7;
  constexpr int block = 3;
  const Numbering numbering(n_rows);
  const SparseMatrix matrix = matrix_by_rows(numbering, numbering, [&](int i, Rows &rows) {
    const Index row = numbering.first() + i;
    const Index first = row / block * block;
    for (Index j = first; j < std::min(numbering.size(), first + block); ++j)
      rows.add(j, j == row ? 10 : std::sin(3 * row + j));
  });
  for (const int components : {1, 3})
    for (const bool along_lines : {false, true}) {
      const Vector x = random_values(std::size_t(n_rows) * components, 1);
      Vector solution = matrix.as_operator(components)(x);
      IluOptions options{along_lines};
      options.overlaps = true;
      ilu_smoother<double>(matrix, components, 1, options)->apply(solution);
      solution.resize(x.size());
      EXPECT_LT(relative_difference(solution, x), 1e-13);
    }
}
} // namespace

} // namespace ethos
