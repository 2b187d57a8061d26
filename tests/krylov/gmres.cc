#include <ethos/base/index.h>
#include <ethos/krylov/gmres.h>
#include <ethos/krylov/recycled_guess.h>
#include <ethos/krylov/single_gmres.h>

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

/// Chebyshev's bound for these eigenvalues is 2 (9/11)^k.
Vector one_to_hundred() {
  Vector diagonal(1000);
  for (std::size_t i = 0; i < diagonal.size(); ++i)
    diagonal[i] = 1 + 99. * static_cast<double>(i) / 999;
  return diagonal;
}

TEST(Gmres, RoundedVectorsCostNeitherAccuracyNorIterations) {
  constexpr double tolerance = 1e-12;
  const Operator matrix = diagonal_operator(one_to_hundred());
  const Vector b = random_values(matrix.rows(), 1);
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

/// Without a preconditioner.
SingleSystem single_diagonal(const Vector &diagonal) {
  return {[diagonal](const float *r, double factor, float *direction, float *image) {
            for (std::size_t i = 0; i < diagonal.size(); ++i) {
              direction[i] = static_cast<float>(factor * r[i]);
              image[i] = static_cast<float>(diagonal[i] * direction[i]);
            }
          },
          {{diagonal.size(), 1}}};
}

TEST(SingleGmres, ReachesTheAccuracyOfDoublesInAnyUnit) {
  constexpr double tolerance = 1e-12;
  const Vector diagonal = one_to_hundred();
  const Operator matrix = diagonal_operator(diagonal);
  for (const double unit : {1., 1e-70, 1e70}) {
    Vector b = random_values(diagonal.size(), 1);
    scale(b, unit);
    Vector x(b.size());
    const SingleResult result =
        single_gmres(matrix, single_diagonal(diagonal), b, x, {tolerance, 0, 1000, {}}, 100, 1e-4);
    EXPECT_TRUE(result.converged);
    EXPECT_LE(result.iterations(), 3 * std::log(1e-4 / 2) / std::log(9. / 11));
    EXPECT_LE(relative_difference(matrix(x), b), tolerance);
  }
}

TEST(SingleGmres, GivesUpOnAMatrixThatIsNotTheTrueOne) {
  const Vector diagonal = one_to_hundred();
  const Operator matrix = 1.1 * diagonal_operator(diagonal);
  const Vector b = random_values(diagonal.size(), 1);
  Vector x(b.size());
  const SingleResult result = single_gmres(matrix, single_diagonal(diagonal), b, x, {}, 100, 1e-4);
  EXPECT_FALSE(result.converged);
  EXPECT_TRUE(result.is_too_rough);
  EXPECT_NEAR(result.history.back() / result.history[0], 0.1, 1e-3);
}

TEST(SingleGmres, RestartsSoonerOnAMatrixThatIsNearlyTheTrueOne) {
  const Vector diagonal = one_to_hundred();
  const Operator matrix = 1.01 * diagonal_operator(diagonal);
  const Vector b = random_values(diagonal.size(), 1);
  Vector x(b.size());
  const SingleResult result = single_gmres(matrix, single_diagonal(diagonal), b, x, {}, 100, 1e-4);
  EXPECT_LE(relative_difference(matrix(x), b), 1e-8);
  EXPECT_NEAR(result.reach, 0.01, 1e-3);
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
