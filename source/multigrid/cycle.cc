#include <ethos/assembled/trilinos.h>
#include <ethos/base/dense.h>
#include <ethos/base/mpi.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/base/vector_kernels.h>
#include <ethos/multigrid/cycle.h>

#include <algorithm>
#include <cmath>

namespace ethos {

namespace {
/// Sets y = factor x, and returns the largest |x|.
double convert_scaled(float *y, double factor, ConstValues x) {
  return to_single(y, factor, x.data(), x.size());
}
double convert_scaled(double *y, double factor, ConstValues x) {
  std::transform(x.begin(), x.end(), y, [&](double value) { return factor * value; });
  return local_max_norm(x.data(), x.size());
}

template <class T>
class Cycle {
public:
  Cycle(std::vector<Level<T>> levels, Bottom<T> bottom)
      : levels_(std::move(levels)), bottom_(std::move(bottom)) {
    for (const Level<T> &level : levels_)
      work_.emplace_back(level.size);
    work_.emplace_back(bottom_.size);
  }

  void apply(ConstValues b, Values x, double unit) {
    // Scaling keeps any units of the user's within the range of single precision.
    // The last call's scale nearly always serves, which saves a pass over b.
    const auto convert = [&] {
      return convert_scaled(work_[0].b.data(), std::ldexp(1., -exponent_), b);
    };
    const double size = mpi::max(convert());
    if (size > 1e-290 && std::isfinite(size) && std::abs(std::ilogb(size) - exponent_) > 16) {
      exponent_ = std::ilogb(size);
      convert();
    }
    visit(0, true);
    const double factor = std::ldexp(1 / unit, exponent_);
    const T *result = work_[0].x.data();
    for (std::size_t i = 0; i < x.size(); ++i)
      x[i] = factor * result[i];
  }

  const T *apply(const std::function<void(T *)> &fill) {
    fill(work_[0].b.data());
    visit(0, true);
    return work_[0].x.data();
  }

private:
  struct Work {
    explicit Work(std::size_t size) : x(size + 1), b(x), older(x) {}
    std::vector<T> x, b, older, spare;
  };

  void visit(std::size_t number, bool from_zero) {
    Work &work = work_[number];
    if (number == levels_.size()) {
      bottom_.solve(work.b, work.x);
      return;
    }
    const Level<T> &level = levels_[number];
    if (level.prolonged_product) {
      visit_one_sided(number);
      return;
    }
    level.smooth(work.x, work.b, from_zero, work.older, work.spare);
    const auto smooth_second_stage = [&] {
      if (level.second_stage)
        level.second_stage->smooth(work.x, work.b, false, work.older, work.spare);
    };
    smooth_second_stage();
    if (!level.restriction)
      return;

    level.find_residual(work.x, work.b, work.older);
    solve_coarser(number, work.older);
    add_correction(number);
    level.project(work.x.data());
    smooth_second_stage();
    level.smooth(work.x, work.b, false, work.older, work.spare);
  }

  void visit_one_sided(std::size_t number) {
    Work &work = work_[number];
    const Level<T> &level = levels_[number];
    solve_coarser(number, work.b);
    const auto step = static_cast<T>(level.steps[0].step);
    level.prolonged_product->multiply(work_[number + 1].x,
                                      [&](std::size_t first, std::size_t end, const T *product) {
                                        for (std::size_t i = first; i < end; ++i)
                                          work.x[i] = step * (work.b[i] - product[i - first]);
                                      });
    level.smoother->apply(work.x);
    add_correction(number);
  }

  void solve_coarser(std::size_t number, std::vector<T> &residual) {
    const Level<T> &level = levels_[number];
    level.restriction->multiply(
        residual, [&](std::size_t first, std::size_t end, const T *product) {
          std::copy(product, product + (end - first), &work_[number + 1].b[first]);
        });
    for (int k = 0; k < (number + 1 < levels_.size() ? level.coarse_visits : 1); ++k)
      visit(number + 1, k == 0);
  }

  void add_correction(std::size_t number) {
    levels_[number].prolongation->multiply(
        work_[number + 1].x,
        [x = work_[number].x.data()](std::size_t first, std::size_t end, const T *product) {
          for (std::size_t i = first; i < end; ++i)
            x[i] += product[i - first];
        });
  }

  std::vector<Level<T>> levels_;
  Bottom<T> bottom_;
  std::vector<Work> work_;
  int exponent_ = 0;
};

/// Every rank inverts the whole matrix and keeps its own rows.
template <class T>
Bottom<T> dense_bottom(const SparseMatrix &matrix, int components, double factor, bool singular) {
  const int n = matrix.rows().size();
  const std::size_t n_owned = matrix.n_rows();
  Vector mine(n_owned * n);
  for (int i = 0; i < matrix.n_rows(); ++i)
    matrix.for_each(i,
                    [&](Index j, double value) { mine[std::size_t(i) * n + j] = factor * value; });
  Vector inverse = mpi::gather(mine);
  // On a graded mesh a weakly coupled unknown would turn round-off into a large constant.
  int stiffest = 0;
  for (int i = 0; i < n; ++i)
    stiffest = inverse[i * n + i] > inverse[stiffest * n + stiffest] ? i : stiffest;
  for (int i = 0; i < n; ++i)
    if (inverse[i * n + i] == 0 || (singular && i == stiffest)) {
      for (int j = 0; j < n; ++j)
        inverse[i * n + j] = inverse[j * n + i] = 0;
      inverse[i * n + i] = 1e100;
    }
  if (!invert(inverse, n))
    throw SystemError("the coarsest multigrid level is singular");
  std::vector<T> columns(n_owned * n);
  for (std::size_t k = 0; k < columns.size(); ++k)
    columns[k] = static_cast<T>(inverse[(matrix.rows().first() + k % n_owned) * n + k / n_owned]);

  const std::vector<int> counts = mpi::bytes::gather_counts(matrix.n_rows());
  return {n_owned * components,
          [=, all = std::vector<T>(std::size_t(n) * components),
           sums = std::vector<T>(n_owned)](const std::vector<T> &b, std::vector<T> &x) mutable {
            mpi::bytes::gather(b.data(), all.data(), counts,
                               components * static_cast<int>(sizeof(T)), true);
            for (int c = 0; c < components; ++c) {
              std::fill(sums.begin(), sums.end(), 0);
              for (int j = 0; j < n; ++j)
                for (std::size_t i = 0; i < n_owned; ++i)
                  sums[i] += columns[j * n_owned + i] * all[j * components + c];
              for (std::size_t i = 0; i < n_owned; ++i)
                x[i * components + c] = sums[i];
            }
          }};
}
} // namespace

template <class T>
Bottom<T> exact_bottom(const SparseMatrix &matrix, int components, double factor, bool singular) {
  if (matrix.rows().size() <= 4 * coarsest_size)
    return dense_bottom<T>(matrix, components, factor, singular);
  // Aggregation has stalled, as it does with one aggregate on each of very many ranks.
  Vector pin(matrix.n_rows());
  if (singular && matrix.rows().owns(0))
    pin[0] = matrix.diagonal()[0];
  const Operator inverse = (1 / factor) * direct_inverse(matrix + diagonal_matrix(pin), components);
  return {inverse.rows(), [inverse](const std::vector<T> &b, std::vector<T> &x) {
            const Vector solution = inverse(Vector(b.data(), b.data() + inverse.rows()));
            std::copy(solution.begin(), solution.end(), x.begin());
          }};
}

template <class T>
CycleOperator multigrid_cycle(std::vector<Level<T>> levels, Bottom<T> bottom, double unit) {
  const std::size_t size = levels.empty() ? bottom.size : levels[0].size;
  const auto cycle = std::make_shared<Cycle<T>>(std::move(levels), std::move(bottom));
  CycleOperator result{
      {size, size, [cycle, unit](ConstValues b, Values x) { cycle->apply(b, x, unit); }}, {}, unit};
  if constexpr (std::is_same_v<T, float>)
    result.single = [cycle](const std::function<void(float *)> &fill) {
      return cycle->apply(fill);
    };
  return result;
}

template <class T>
std::vector<Level<T>> symmetric_levels(const Hierarchy &hierarchy, int components, double factor,
                                       CycleShape shape, const SmootherChoice<T> &choose) {
  std::vector<Level<T>> levels;
  for (int l = 0; l < hierarchy.n_transfers(); ++l) {
    Level<T> &level = levels.emplace_back(hierarchy.matrices[l], components, factor);
    if (choose)
      level.smoother = choose(l, level);
    const bool is_aggregated = l >= hierarchy.n_given;
    level.steps =
        smoothing_steps(level.spectrum(10).upper, is_aggregated ? shape.aggregated : shape.given);
    level.prolongation = std::make_shared<CompactMatrix<T>>(hierarchy.prolongations[l], components);
    level.restriction = std::make_shared<CompactMatrix<T>>(hierarchy.restrictions[l], components);
    // Aggregates interpolate smooth functions poorly. A W-cycle makes up for it, where it is cheap.
    const bool shrinks_fast =
        hierarchy.matrices[l + 1].rows().size() * 3 < hierarchy.matrices[l].rows().size();
    level.coarse_visits = shrinks_fast && is_aggregated && !(shape.is_rough && l == 0) ? 2 : 1;
  }
  return levels;
}

template Bottom<float> exact_bottom(const SparseMatrix &, int, double, bool);
template Bottom<double> exact_bottom(const SparseMatrix &, int, double, bool);
template CycleOperator multigrid_cycle(std::vector<Level<float>>, Bottom<float>, double);
template CycleOperator multigrid_cycle(std::vector<Level<double>>, Bottom<double>, double);
template std::vector<Level<float>> symmetric_levels(const Hierarchy &, int, double, CycleShape,
                                                    const SmootherChoice<float> &);
template std::vector<Level<double>> symmetric_levels(const Hierarchy &, int, double, CycleShape,
                                                     const SmootherChoice<double> &);

} // namespace ethos
