#include <ethos/base/dense.h>
#include <ethos/base/index.h>
#include <ethos/base/mpi.h>
#include <ethos/base/vector_kernels.h>
#include <ethos/krylov/recycled_guess.h>

#include <algorithm>
#include <cmath>

namespace ethos {

namespace {
/// With 8, the start-up of the flow past a cylinder takes a fifth more iterations.
constexpr int depth = 16;
/// Of the largest eigenvalue of the normal equations, below which their round-off rules.
constexpr double negligible = 1e-13;
} // namespace

Vector RecycledGuess::products_with(ConstValues right_hand_side) const {
  Vector products;
  for (const Pair &pair : pairs_)
    products.push_back(
        local_dot(pair.right_hand_side.data(), right_hand_side.data(), right_hand_side.size()));
  mpi::sum_each(products);
  return products;
}

Vector RecycledGuess::guess(ConstValues right_hand_side) const {
  const int n = count_of(pairs_);
  if (n == 0)
    return {};
  Vector modes;
  for (int i = 0; i < n; ++i)
    for (int j = 0; j < n; ++j)
      modes.push_back(pairs_[std::min(i, j)].products[std::abs(i - j)]);
  const Vector eigenvalues = symmetric_eigenvalues(modes, n);
  const Vector targets = products_with(right_hand_side);
  Vector shares(n);
  for (int k = 0; k < n; ++k)
    if (const Values mode = Values(modes).part(std::size_t(k) * n, n);
        eigenvalues[k] > negligible * eigenvalues.back())
      add(shares, local_dot(mode.data(), targets.data(), n) / eigenvalues[k], mode);
  std::vector<const double *> solutions;
  for (const Pair &pair : pairs_)
    solutions.push_back(pair.solution.data());
  Vector result(pairs_[0].solution.size());
  add_combination(result.data(), shares.data(), solutions.data(), n, result.size());
  return result;
}

void RecycledGuess::remember(Vector right_hand_side, Vector solution) {
  const double size = norm(right_hand_side);
  if (!std::isnormal(size))
    return;
  scale(right_hand_side, 1 / size);
  scale(solution, 1 / size);
  pairs_.resize(std::min(count_of(pairs_), depth - 1));
  pairs_.push_front({std::move(right_hand_side), std::move(solution), {}});
  pairs_[0].products = products_with(pairs_[0].right_hand_side);
}

} // namespace ethos
