#include <ethos/base/dense.h>
#include <ethos/base/index.h>
#include <ethos/nonlinear/anderson.h>

namespace ethos {

void Anderson::accelerate(const Vector &x, Vector &update) {
  constexpr std::size_t depth = 4;
  constexpr double damping = 1e-10; // of the normal equations, which repeated updates make singular
  Pair now{x, Vector(update.begin(), update.begin() + static_cast<std::ptrdiff_t>(measured_))};
  add(now.image, 1, update);
  std::vector<Vector> changes;
  for (const Pair &pair : earlier_)
    add(changes.emplace_back(now.update), -1, pair.update);
  const int n = count_of(changes);
  Vector products;
  Vector targets;
  for (int i = 0; i < n; ++i) {
    targets.push_back(dot(changes[i], now.update));
    for (int j = 0; j < n; ++j)
      products.push_back((i == j ? 1 + damping : 1) * dot(changes[i], changes[j]));
  }
  const bool is_solvable = invert(products, n);
  for (int i = 0; i < n && is_solvable; ++i) {
    double share = 0;
    for (int j = 0; j < n; ++j)
      share += products[i * n + j] * targets[j];
    add(update, share, earlier_[i].image);
    add(update, -share, now.image);
  }
  earlier_.push_front(std::move(now));
  earlier_.resize(std::min(earlier_.size(), depth));
}

} // namespace ethos
