#include <ethos/base/index.h>
#include <ethos/krylov/gmres.h>
#include <ethos/krylov/recycled_guess.h>

#include "support/cases.h"

#include <gtest/gtest.h>

#include <cmath>

namespace ethos {

namespace {
TEST(Gmres, NeedsAsManyIterationsAsThereAreEigenvalues) {
  Vector diagonal(40);
  for (std::size_t i = 0; i < diagonal.size(); ++i)
    diagonal[i] = static_cast<double>(i % 5) - 1.5;
  const Vector b = random_values(diagonal.size(), 1);
  const Operator matrix = diagonal_operator(diagonal);
  const Operator identity = diagonal_operator(Vector(b.size(), 1));
  Vector x(b.size());
  EXPECT_EQ(gmres(matrix, identity, b, x, {}).iterations(), 5);
  EXPECT_LT(relative_difference(matrix(x), b), 1e-12);
  EXPECT_FALSE(gmres(matrix, identity, b, x, {1e-8, 0, 4, {}}).converged);
}

/// With eigenvalues in [1, 100], Chebyshev's bound is 2 (9/11)^k.
TEST(Gmres, RoundedVectorsCostNeitherAccuracyNorIterations) {
  constexpr double tolerance = 1e-12;
  Vector diagonal(1000);
  for (std::size_t i = 0; i < diagonal.size(); ++i)
    diagonal[i] = 1 + 99. * static_cast<double>(i) / 999;
  const Operator matrix = diagonal_operator(diagonal);
  const Vector b = random_values(diagonal.size(), 1);
  for (const double unit : {1., 1e-70, 1e70}) {
    StoppingRule rule{tolerance, 0, 1000, {}};
    rule.may_round = true;
    Vector x(b.size());
    const IterationResult result =
        gmres(matrix, diagonal_operator(Vector(b.size(), unit)), b, x, rule);
    EXPECT_LE(result.iterations(), std::log(tolerance / 2) / std::log(9. / 11));
    EXPECT_LE(relative_difference(matrix(x), b), tolerance);
  }
}

TEST(RecycledGuess, SolvesWhatEarlierRightHandSidesSpan) {
  const Operator matrix = diagonal_operator(random_values(100, 1));
  RecycledGuess recycled;
  Vector wanted(100);
  for (int k = 0; k < 5; ++k) {
    const Vector x = random_values(wanted.size(), 2 + k);
    recycled.remember(matrix(x), x, 0);
    add(wanted, k - 1.5, x);
  }
  Vector guess(wanted.size());
  recycled.add_guess(matrix(wanted), guess);
  EXPECT_LT(relative_difference(guess, wanted), 1e-5);
}
} // namespace

} // namespace ethos
