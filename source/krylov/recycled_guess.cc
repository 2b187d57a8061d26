#include <ethos/base/dense.h>
#include <ethos/base/index.h>
#include <ethos/base/mpi.h>
#include <ethos/base/vector_kernels.h>
#include <ethos/krylov/recycled_guess.h>

#include <algorithm>
#include <cmath>
#include <map>

namespace ethos {

namespace {
/// More save no iterations in a rough solve, and too few in an accurate one to pay.
constexpr int depth = 40;
/// Added to the unit diagonal of the normal equations; below it their round-off rules.
constexpr double damping = 1e-12;

/// Folds a rank's values into a short vector, with random signs. That keeps the norms of all
/// combinations of `depth` vectors to some percent (Clarkson and Woodruff).
Vector sketch_of(ConstValues values) {
  constexpr std::size_t length = 1021; // a prime, so that no lattice folds onto itself
  constexpr std::size_t n_offsets = 1024;
  static const Vector signs = [&] {
    Vector result(length + n_offsets);
    for (std::size_t i = 0; i < result.size(); ++i)
      result[i] = scramble(i) >> 63U != 0 ? 1 : -1;
    return result;
  }();
  Vector sketch(length);
  for (std::size_t first = 0; first < values.size(); first += length) {
    const double *sign = &signs[scramble(first) % n_offsets];
    for (std::size_t i = 0, end = std::min(length, values.size() - first); i < end; ++i)
      sketch[i] += sign[i] * values[first + i];
  }
  return sketch;
}
} // namespace

Vector RecycledGuess::products_with(ConstValues sketch) const {
  Vector products;
  for (const Pair &pair : pairs_)
    products.push_back(local_dot(pair.sketch.data(), sketch.data(), sketch.size()));
  mpi::sum_each(products);
  return products;
}

void RecycledGuess::add_guess(ConstValues right_hand_side, Values x) const {
  const int n = count_of(pairs_);
  Vector shares = products_with(sketch_of(right_hand_side));
  Vector gram(std::size_t(n) * n);
  for (int i = 0; i < n; ++i) {
    const Vector &products = pairs_[i].products;
    for (int j = i; j < n; ++j)
      gram[i * n + j] = gram[j * n + i] = products[j - i] + (i == j ? damping : 0);
  }
  if (!solve_positive(std::move(gram), shares))
    return;

  struct Combination {
    Vector factors;
    std::vector<const float *> vectors;
  };
  std::map<std::pair<std::size_t, std::size_t>, Combination> parts;
  for (int i = 0; i < n; ++i) {
    const Pair &pair = pairs_[i];
    Combination &part = parts[{pair.first, pair.direction.size()}];
    part.factors.push_back(shares[i] * pair.unit);
    part.vectors.push_back(pair.direction.data());
  }
  for (const auto &[place, part] : parts)
    add_combination(x.data() + place.first, part.factors.data(), part.vectors.data(),
                    count_of(part.factors), place.second);
}

void RecycledGuess::remember(ConstValues right_hand_side, ConstValues solution, std::size_t first) {
  Vector sketch = sketch_of(right_hand_side);
  const double length = norm(sketch);
  const double largest = max_norm(solution);
  if (!std::isnormal(length) || !std::isnormal(largest))
    return;
  scale(sketch, 1 / length);
  pairs_.resize(std::min(count_of(pairs_), depth - 1));
  Pair &pair = pairs_.emplace_front(
      Pair{std::move(sketch), {}, Floats(solution.size()), largest / length, first});
  to_single(pair.direction.data(), 1 / largest, solution.data(), solution.size());
  pair.products = products_with(pair.sketch);
}

} // namespace ethos
