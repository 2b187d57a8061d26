#include <ethos/base/index.h>
#include <ethos/base/mpi.h>
#include <ethos/base/vector_kernels.h>
#include <ethos/krylov/arnoldi.h>

#include <algorithm>

namespace ethos {

Vector GramMatrix::projection(Vector products) {
  const int n = count_of(products) / 2;
  mpi::sum_each(products);
  rows_.resize(n, Vector(n));
  Vector shares(n);
  for (int i = 0; i < n; ++i) {
    rows_[n - 1][i] = products[2 * i + 1];
    shares[i] = -2 * products[2 * i];
  }
  // Near the identity, G^-1 is 2 I - G.
  for (int i = 0; i < n; ++i)
    for (int j = 0; j < n; ++j)
      shares[i] += rows_[std::max(i, j)][std::min(i, j)] * products[2 * j];
  return shares;
}

bool LeastSquares::add_column(Vector column, double below) {
  for (std::size_t i = 0; i < cosines_.size(); ++i) {
    const double upper = cosines_[i] * column[i] + sines_[i] * column[i + 1];
    column[i + 1] = cosines_[i] * column[i + 1] - sines_[i] * column[i];
    column[i] = upper;
  }
  const double radius = std::hypot(column.back(), below);
  if (!(radius > 0) || !std::isfinite(radius))
    return false;
  cosines_.push_back(column.back() / radius);
  sines_.push_back(below / radius);
  column.back() = radius;
  columns_.push_back(std::move(column));
  right_.push_back(-sines_.back() * right_.back());
  right_[right_.size() - 2] *= cosines_.back();
  return true;
}

Vector LeastSquares::residual_shares() const {
  Vector shares = right_;
  for (int i = count_of(cosines_) - 1; i >= 0; --i) {
    shares[i] = -sines_[i] * shares[i + 1];
    shares[i + 1] *= cosines_[i];
  }
  return shares;
}

Vector LeastSquares::solve() const {
  Vector y(right_.begin(), right_.end() - 1);
  for (int j = count_of(y) - 1; j >= 0; --j) {
    y[j] /= columns_[j][j];
    add(Values(y).part(0, j), -y[j], columns_[j]);
  }
  return y;
}

} // namespace ethos
