#include <ethos/base/floats.h>
#include <ethos/base/index.h>
#include <ethos/base/mpi.h>
#include <ethos/base/vector_kernels.h>
#include <ethos/krylov/arnoldi.h>
#include <ethos/krylov/single_gmres.h>

namespace ethos {

namespace {
/// The true residual may be this much larger than that of the recurrence.
constexpr double most_drift = 3;
/// Passes that end sooner lose more by restarting than single precision saves.
constexpr double shortest_reach = 0.05;

/// Vectors that are made when first needed, and serve again after a restart.
class Pool {
public:
  explicit Pool(std::size_t size) : size_(size) {}

  float *operator[](int number) {
    while (count_of(vectors_) <= number)
      pointers_.push_back(
          vectors_.emplace_back(padded_floats(size_, SingleSystem::padding)).data());
    return pointers_[number];
  }
  const float *const *all() const { return pointers_.data(); }

private:
  std::size_t size_;
  std::vector<Floats> vectors_;
  std::vector<float *> pointers_;
};

/// The iterations between two restarts.
class Pass {
public:
  Pass(const SingleSystem &system, Pool &basis, Pool &directions, ConstValues residual,
       double length)
      : system_(system), basis_(basis), directions_(directions), size_(residual.size()),
        problem_(length) {
    to_single(basis_[0], 1 / length, residual.data(), size_);
  }

  int iterations() const { return count_of(units_) - 1; }
  double residual() const { return problem_.residual(); }

  /// False if it gains nothing.
  bool iterate() {
    const int n = count_of(units_);
    float *image = basis_[n];
    system_.apply(basis_[n - 1], units_.back(), directions_[n - 1], image);
    Vector products(2 * std::size_t(n));
    add_dot_pairs(basis_.all(), n, image, basis_[n - 1], size_, products.data());
    for (int k = 0; k < 2 * n; ++k)
      products[k] *= units_[k / 2] * (k % 2 == 0 ? 1 : units_.back());
    Vector column = gram_.projection(std::move(products));
    std::vector<float> shares(n);
    for (int j = 0; j < n; ++j)
      shares[j] = static_cast<float>(column[j] * units_[j]);
    const double length =
        std::sqrt(mpi::sum(add_combination(image, shares.data(), basis_.all(), n, size_)));
    scale(column, -1);
    if (!problem_.add_column(std::move(column), length))
      return false;
    units_.push_back(1 / length);
    return true;
  }

  void add_solution(Values x) const {
    const Vector solution = problem_.solve();
    std::vector<const float *> starts(directions_.all(), directions_.all() + iterations());
    double *target = x.data();
    for (const auto &[size, unit] : system_.parts) {
      Vector factors = solution;
      scale(factors, unit);
      add_combination(target, factors.data(), starts.data(), iterations(), size);
      target += size;
      for (const float *&start : starts)
        start += size;
    }
  }

  Vector rest() const {
    Vector shares = problem_.residual_shares();
    std::transform(shares.begin(), shares.end(), units_.begin(), shares.begin(),
                   [](double share, double unit) { return share == 0 ? 0 : share * unit; });
    Vector result(size_);
    add_combination(result.data(), shares.data(), basis_.all(), count_of(shares), size_);
    return result;
  }

private:
  const SingleSystem &system_;
  Pool &basis_, &directions_;
  std::size_t size_;
  Vector units_ = {1}; ///< what makes each vector of the basis a unit vector
  GramMatrix gram_;
  LeastSquares problem_;
};
} // namespace

SingleResult single_gmres(const Operator &matrix, const SingleSystem &system, ConstValues right,
                          Values x, const StoppingRule &rule, int restart, double reach) {
  double size = norm(right);
  const double reference = rule.reference > 0 ? rule.reference : size;
  const double target = rule.tolerance * reference;
  SingleResult result{{size <= target, {size}}};
  Pool basis(x.size());
  Pool directions(x.size());
  Vector rest;
  bool is_called_off = false;
  while (!result.converged && !result.is_too_rough && !is_called_off &&
         result.iterations() < rule.maximum_iterations) {
    // The passes share the way evenly.
    const double n_passes = std::ceil(std::log(target / size) / std::log(reach));
    const double goal = n_passes > 1 ? size * std::pow(target / size, 1 / n_passes) : target;
    Pass pass(system, basis, directions, rest.empty() ? right : rest, size);
    while (pass.residual() > goal && !is_called_off && pass.iterations() < restart &&
           result.iterations() < rule.maximum_iterations && pass.iterate()) {
      result.history.push_back(pass.residual());
      is_called_off = rule.observer && rule.observer(result.iterations(),
                                                     pass.residual() / reference, pass.residual());
    }
    pass.add_solution(x);
    if (rule.is_checked_later && n_passes <= 1 && pass.residual() <= target) {
      result.converged = true;
      rest = rule.rest != nullptr ? pass.rest() : Vector();
      break;
    }
    rest.resize(x.size());
    matrix.apply(x, rest);
    scale_and_add(rest.data(), -1, 1, right.data(), rest.size());
    const double before = std::exchange(size, norm(rest));
    result.history.back() = size;
    result.converged = size <= target;
    if (!result.converged && !is_called_off &&
        !(size < std::min(most_drift * pass.residual(), 0.999 * before))) {
      reach = result.reach = std::max(reach, size / before);
      result.is_too_rough = !(size < shortest_reach * before);
    }
  }
  if (result.converged && rule.rest != nullptr)
    rule.rest->swap(rest);
  return result;
}

} // namespace ethos
