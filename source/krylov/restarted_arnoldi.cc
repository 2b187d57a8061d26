#include <ethos/base/dense.h>
#include <ethos/base/error.h>
#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/krylov/restarted_arnoldi.h>

#include <mpi.h>

#include <numeric>

// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
void pdnaupd_(const MPI_Fint *, int *, const char *, const int *, const char *, const int *,
              double *, double *, const int *, double *, const int *, int *, int *, double *,
              double *, const int *, int *, std::size_t, std::size_t);
void pznaupd_(const MPI_Fint *, int *, const char *, const int *, const char *, const int *,
              double *, std::complex<double> *, const int *, std::complex<double> *, const int *,
              int *, int *, std::complex<double> *, std::complex<double> *, const int *, double *,
              int *, std::size_t, std::size_t);
}
// NOLINTEND(readability-identifier-naming)

namespace ethos {

namespace {
/// Keeps a logarithm finite.
constexpr double least_size = 1e-300;

/// PARPACK's reverse communication, with the caller's shifts. Its own test of convergence never
/// passes.
template <class Number>
class Parpack {
public:
  Parpack(const ComplexVector &start, int size)
      : length_(count_of(start)), n_(length_ + size), size_(size), residual_(n_),
        basis_(std::size_t(n_) * size), exchange_(3 * std::size_t(n_)),
        work_(3 * size * (size + 2)), real_work_(size) {
    store(start, residual_.data());
    parameters_[most_restarts] = std::numeric_limits<int>::max();
    parameters_[block_size] = parameters_[mode] = 1;
  }

  void run(const ComplexOperator &op, KrylovFilter filter, const ArnoldiSteering &steer) {
    for (int kept = 0, steps = 0;;) {
      const Request request = next_request();
      if (request == first_image || request == image) {
        // The matrix lacks the length of the latest vector until its image is known.
        if (const int whole = steps - 1; request == image && whole > kept &&
                                         (whole - kept) % steps_between_looks == 0 &&
                                         steer(examine(filter, kept, whole)).empty())
          return;
        const Number *x = &exchange_[places_[argument] - 1];
        Number *y = &exchange_[places_[result] - 1];
        if (request == image)
          store(op({x, x + length_}), y);
        else
          std::copy_n(x, n_, y);
        steps += request == image ? 1 : 0;
        continue;
      }
      ArnoldiCycle cycle = examine(filter, kept, size_);
      cycle.is_last = request != shifts;
      const Vector ranks = steer(cycle);
      if (ranks.empty() || cycle.is_last)
        return;
      steps = kept = size_ - parameters_[n_shifts];
      filter.log_factor = cycle.filter.log_factor;
      for (const RitzValue &root : give_shifts(cycle.values, ranks))
        filter.roots.push_back(root);
    }
  }

private:
  static constexpr bool is_real = std::is_same_v<Number, double>;
  // Its own numbers, which count from 0 here.
  enum Request { first_image = -1, image = 1, shifts = 3 };
  enum Parameter { most_restarts = 2, block_size = 3, mode = 6, n_shifts = 7 };
  enum Place { argument = 0, result = 1, hessenberg = 4, given_shifts = 13 };

  void store(const ComplexVector &x, Number *target) const {
    for (int i = 0; i < length_; ++i)
      if constexpr (is_real)
        target[i] = x[i].real();
      else
        target[i] = x[i];
    std::fill(target + length_, target + n_, 0);
  }

  Request next_request() {
    const MPI_Fint all = MPI_Comm_c2f(MPI_COMM_WORLD);
    const int wanted = size_ / 2;
    const int work_size = count_of(work_);
    double tolerance = least_size;
    if constexpr (is_real)
      pdnaupd_(&all, &request_, "I", &n_, "LM", &wanted, &tolerance, residual_.data(), &size_,
               basis_.data(), &n_, parameters_.data(), places_.data(), exchange_.data(),
               work_.data(), &work_size, &status_, 1, 2);
    else
      pznaupd_(&all, &request_, "I", &n_, "LM", &wanted, &tolerance, residual_.data(), &size_,
               basis_.data(), &n_, parameters_.data(), places_.data(), exchange_.data(),
               work_.data(), &work_size, real_work_.data(), &status_, 1, 2);
    if (status_ < 0)
      throw SystemError(format("PARPACK returned the error %d", status_));
    return static_cast<Request>(request_);
  }

  /// The first m vectors. The filter gains the steps since the `kept` ones.
  ArnoldiCycle examine(KrylovFilter filter, int kept, int m) const {
    const Number *columns = &work_[places_[hessenberg] - 1];
    std::vector<Number> rows(std::size_t(m) * m);
    for (int j = 0; j < m; ++j)
      for (int i = 0; i < std::min(j + 2, m); ++i)
        rows[i * m + j] = columns[j * size_ + i];
    double last = 0;
    for (int j = kept; j < m; ++j) {
      last = j + 1 < size_ ? std::abs(columns[j * size_ + j + 1])
                           : norm(ComplexVector(residual_.begin(), residual_.end()));
      filter.log_factor -= std::log(least_size + last);
    }
    const std::vector<Eigenpair> pairs = eigenpairs(rows, m);
    if (pairs.empty() || !std::isfinite(last))
      throw SystemError("Arnoldi's method has met a value that is not finite");

    ArnoldiCycle cycle{{},
                       [this, pairs](int k) { return combination(pairs[k].vector); },
                       [this, pairs](const ComplexVector &x) { return overlaps(pairs, x); },
                       filter};
    for (const Eigenpair &pair : pairs)
      cycle.filter.roots.push_back(
          cycle.values.emplace_back(RitzValue{pair.value, last * std::abs(pair.vector.back())}));
    return cycle;
  }

  const Number *column(int j) const { return &basis_[std::size_t(j) * n_]; }

  ComplexVector combination(const ComplexVector &shares) const {
    ComplexVector x(length_);
    for (int j = 0; j < count_of(shares); ++j)
      for (int i = 0; i < length_; ++i)
        x[i] += shares[j] * column(j)[i];
    return x;
  }

  Vector overlaps(const std::vector<Eigenpair> &pairs, const ComplexVector &x) const {
    ComplexVector products;
    for (int j = 0; j < count_of(pairs); ++j)
      products.push_back(dot(x, ComplexVector(column(j), column(j) + length_)));
    Vector cosines;
    for (const Eigenpair &pair : pairs)
      cosines.push_back(std::abs(
          std::inner_product(products.begin(), products.end(), pair.vector.begin(), Complex())));
    return cosines;
  }

  /// The lowest in rank. In real arithmetic they must not split a pair.
  std::vector<RitzValue> give_shifts(const std::vector<RitzValue> &values, const Vector &ranks) {
    const int count = parameters_[n_shifts];
    std::vector<int> order(size_);
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return ranks[a] < ranks[b]; });
    const auto is_single = [&](int k) { return values[k].value.imag() == 0; };
    if (is_real && values[order[count - 1]].value.imag() > 0) {
      // A real value goes in the pair's place; or, if all those go already, one stays for it.
      const auto split = order.begin() + count - 1;
      if (const auto single = std::find_if(split, order.end(), is_single); single != order.end())
        std::iter_swap(split, single);
      else
        order.erase(
            std::find_if(std::make_reverse_iterator(split), order.rend(), is_single).base() - 1);
    }
    std::vector<RitzValue> roots;
    Number *target = &work_[places_[given_shifts] - 1];
    for (int k = 0; k < count; ++k) {
      const Complex value = roots.emplace_back(RitzValue{values[order[k]].value, 0}).value;
      if constexpr (is_real) {
        target[k] = value.real();
        target[count + k] = value.imag();
      } else
        target[k] = value;
    }
    return roots;
  }

  int length_,
      n_; ///< the second has idle entries, so that the smallest problem has room for the basis
  int size_, request_ = 0;
  int status_ = 1; ///< at first, that the start is given
  std::array<int, 11> parameters_{};
  std::array<int, 14> places_{};
  std::vector<Number> residual_, basis_, exchange_, work_;
  Vector real_work_;
};
} // namespace

double KrylovFilter::log_gain(Complex eigenvalue) const {
  double total = log_factor;
  for (const auto &[value, error] : roots)
    total += std::log(std::max({std::norm(eigenvalue - value), error * error, least_size})) / 2;
  return total;
}

void restarted_arnoldi(const ComplexOperator &op, bool is_real, ComplexVector start, int size,
                       const ArnoldiSteering &steer) {
  scale(start, 1 / norm(start));
  start = op(start);
  const double length = norm(start);
  if (!(length > 0))
    return;
  const KrylovFilter filter{{{0, 0}}, -std::log(length)};
  if (is_real)
    Parpack<double>(start, size).run(op, filter, steer);
  else
    Parpack<Complex>(start, size).run(op, filter, steer);
}

} // namespace ethos
