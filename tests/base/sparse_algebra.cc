#include <ethos/base/directory.h>
#include <ethos/base/mpi.h>
#include <ethos/base/sparse_algebra.h>

#include "support/cases.h"

#include <gtest/gtest.h>

namespace ethos {

namespace {
/// Rank 1 owns no rows.
Numbering uneven(int size) {
  return Numbering(mpi::rank() == 1 ? 0 : size + mpi::rank());
}

SparseMatrix random_matrix(const Numbering &rows, const Numbering &columns, int seed) {
  return matrix_by_rows(rows, columns, [&](int i, Rows &entries) {
    for (int k = 0; k < 5; ++k) {
      const Key key = scramble(seed * 100000 + (rows.first() + i) * 5 + k);
      entries.add(static_cast<Index>(key % columns.size()), static_cast<double>(key % 19) - 9);
    }
  });
}

TEST(SparseAlgebra, ProductsSumsAndTransposesActAsTheirParts) {
  const Numbering m = uneven(11);
  const Numbering n = uneven(7);
  const SparseMatrix a = random_matrix(m, n, 1);
  const SparseMatrix b = random_matrix(n, m, 2);
  const SparseMatrix c = random_matrix(m, m, 3);
  const Vector x = random_values(m.n_owned(), 1);
  const Vector y = random_values(n.n_owned(), 2);
  EXPECT_LT(relative_difference((a * b + 2 * c).as_operator()(x),
                                (a.as_operator() * b.as_operator() + 2 * c.as_operator())(x)),
            1e-14);
  EXPECT_NEAR(dot(x, a.as_operator()(y)), dot(y, transpose(a).as_operator()(x)), 1e-12);

  Vector joint = x;
  joint.insert(joint.end(), y.begin(), y.end());
  Vector expected = c.as_operator()(x);
  add(expected, 1, a.as_operator()(y));
  for (const double value : b.as_operator()(x))
    expected.push_back(value);
  EXPECT_LT(relative_difference(from_blocks({{c, a}, {b, {}}}).as_operator()(joint), expected),
            1e-14);
}

TEST(Directory, FindsWhatAnyRankEntered) {
  const Directory directory({Key(10 + mpi::rank())}, Vector{1. * mpi::rank(), 7}, 2);
  const Vector found = directory.find({Key(10 + mpi::size() - 1), 5});
  EXPECT_EQ(found[0], mpi::size() - 1);
  EXPECT_EQ(found[1], 7);
  EXPECT_TRUE(std::isnan(found[2]));
}

TEST(Agreement, OneRanksErrorReachesAll) {
  const auto fail_on_last = [] {
    if (mpi::rank() == mpi::size() - 1)
      throw InputError("mine");
  };
  EXPECT_EQ(refusal([&] { mpi::agree(fail_on_last); }), "mine");
}
} // namespace

} // namespace ethos
