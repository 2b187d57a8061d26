#include <ethos/base/index.h>
#include <ethos/base/vector_kernels.h>
#include <ethos/krylov/stored_vectors.h>

#include <algorithm>
#include <cmath>

namespace ethos {

namespace {
template <class T>
std::vector<const T *> pointers_to(const std::vector<std::vector<T>> &vectors) {
  std::vector<const T *> pointers;
  pointers.reserve(vectors.size());
  for (const std::vector<T> &vector : vectors)
    pointers.push_back(vector.data());
  return pointers;
}
} // namespace

const Vector &StoredVectors::push(Vector &x, double factor, bool may_round) {
  if (!may_round && rounded_.empty()) {
    if (factor != 1)
      scale(x, factor);
    return exact_.emplace_back(std::exchange(x, {}));
  }
  const double largest = local_max_norm(x.data(), x.size());
  const double size = std::isnormal(largest) ? largest : 1;
  round_to_single(rounded_.emplace_back(x.size()).data(), x.data(), 1 / size,
                  units_.emplace_back(factor * size), x.size());
  return x;
}

void StoredVectors::add_to(Values y, Vector factors) const {
  const int n_exact = std::min(count_of(exact_), count_of(factors));
  for (int j = n_exact; j < count_of(factors); ++j)
    factors[j] *= units_[j - n_exact];
  add_combination(y.data(), factors.data(), pointers_to(exact_).data(), n_exact, y.size());
  add_combination(y.data(), factors.data() + n_exact, pointers_to(rounded_).data(),
                  count_of(factors) - n_exact, y.size());
}

Vector StoredVectors::local_products(ConstValues x, ConstValues y) const {
  Vector products(2 * std::size_t(size()));
  double *of_rounded = products.data() + 2 * exact_.size();
  add_dot_pairs(pointers_to(exact_).data(), count_of(exact_), x.data(), y.data(), x.size(),
                products.data());
  add_dot_pairs(pointers_to(rounded_).data(), count_of(rounded_), x.data(), y.data(), x.size(),
                of_rounded);
  for (std::size_t k = 0; k < 2 * units_.size(); ++k)
    of_rounded[k] *= units_[k / 2];
  return products;
}

} // namespace ethos
