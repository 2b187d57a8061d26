#include <ethos/base/dense.h>
#include <ethos/base/index.h>
#include <ethos/krylov/inf_sup.h>

#include <algorithm>
#include <cmath>

namespace ethos {

void InfSupEstimator::add(double diagonal, double below) {
  pivot_ = diagonal - (below_.empty() ? 0 : below_.back() * below_.back() / pivot_);
  if (pivot_ == 0)
    pivot_ = 1e-100;
  n_negative_ += pivot_ < 0 ? 1 : 0;
  diagonal_.push_back(diagonal);
  below_.push_back(below);
  if (n_negative_ == 0 || n_negative_ == count_of(diagonal_) || !std::isfinite(pivot_ + below)) {
    history_.push_back(NAN);
    return;
  }
  // The harmonic Ritz values are the nonzero eigenvalues of the Lanczos matrix, completed to a
  // singular square one (Paige, Parlett and van der Vorst). So the two wanted are zero's
  // neighbours.
  Vector completed = diagonal_;
  completed.push_back(std::clamp(below * below / pivot_, -1e8, 1e8));
  const double negative = tridiagonal_eigenvalue(completed, below_, n_negative_ - 1);
  const double positive = tridiagonal_eigenvalue(completed, below_, n_negative_ + 1);
  history_.push_back((negative * negative - negative * positive) / positive);
}

bool InfSupEstimator::has_settled() const {
  constexpr int window = 5;
  return count_of(history_) >= 2 * window &&
         std::all_of(history_.end() - window, history_.end(), [&](double value) {
           return std::abs(value - history_.back()) < 0.1 * history_.back();
         });
}

} // namespace ethos
