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
/// With half as many, the start-up of the flow past a cylinder takes a fifth more iterations.
constexpr int depth = 64;
/// Added to the unit diagonal of the normal equations; below it their round-off rules.
constexpr double damping = 1e-12;
} // namespace

RecycledGuess::Rounded::Rounded(ConstValues exact) : length(norm(exact)), direction(exact.size()) {
  if (std::isnormal(length))
    to_single(direction.data(), 1 / length, exact.data(), exact.size());
}

Vector RecycledGuess::products_with(const Rounded &right_hand_side) {
  std::vector<const float *> known;
  std::vector<const float *> fresh;
  for (const Pair &pair : pairs_) {
    known.push_back(pair.right_hand_side.direction.data());
    if (pair.products.empty())
      fresh.push_back(known.back());
  }
  fresh.push_back(right_hand_side.direction.data());
  const int n = count_of(known);
  Vector products(fresh.size() * n);
  add_dots(fresh.data(), count_of(fresh), known.data(), n, right_hand_side.direction.size(),
           products.data());
  mpi::sum_each(products);
  auto row = products.begin();
  for (int i = 0; i + 1 < count_of(fresh); ++i, row += n)
    pairs_[i].products.assign(row + i, row + n);
  return {row, products.end()};
}

void RecycledGuess::add_guess(ConstValues right_hand_side, Values x) {
  const int n = count_of(pairs_);
  const Rounded wanted(right_hand_side);
  Vector shares = products_with(wanted);
  Vector gram;
  for (int i = 0; i < n; ++i)
    for (int j = 0; j < n; ++j)
      gram.push_back(pairs_[std::min(i, j)].products[std::abs(i - j)] + (i == j ? damping : 0));
  if (!solve_positive(gram, shares))
    return;

  struct Combination {
    Vector factors;
    std::vector<const float *> vectors;
  };
  std::map<std::pair<std::size_t, std::size_t>, Combination> parts;
  for (int i = 0; i < n; ++i) {
    const Pair &pair = pairs_[i];
    Combination &part = parts[{pair.first, pair.solution.direction.size()}];
    part.factors.push_back(shares[i] * wanted.length / pair.right_hand_side.length *
                           pair.solution.length);
    part.vectors.push_back(pair.solution.direction.data());
  }
  for (const auto &[place, part] : parts)
    add_combination(x.data() + place.first, part.factors.data(), part.vectors.data(),
                    count_of(part.factors), place.second);
}

void RecycledGuess::remember(ConstValues right_hand_side, ConstValues solution, std::size_t first) {
  Pair pair{Rounded(right_hand_side), Rounded(solution), first, {}};
  if (!std::isnormal(pair.right_hand_side.length) || !std::isnormal(pair.solution.length))
    return;
  pairs_.push_front(std::move(pair));
  if (count_of(pairs_) > depth)
    pairs_.pop_back();
}

} // namespace ethos
