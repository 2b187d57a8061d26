#include <ethos/base/vector_kernels.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#ifdef __clang__
#define ETHOS_INDEPENDENT_ITERATIONS _Pragma("clang loop vectorize(assume_safety)")
#else
#define ETHOS_INDEPENDENT_ITERATIONS _Pragma("GCC ivdep")
#endif

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "base/vector_kernels.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace ethos::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::ScalableTag<double> doubles;
constexpr std::size_t width = hn::MaxLanes(doubles);

double dot(const double *x, const double *y, std::size_t size) {
  auto even = hn::Zero(doubles);
  auto odd = even;
  std::size_t i = 0;
  for (; i + 2 * width <= size; i += 2 * width) {
    even = hn::MulAdd(hn::LoadU(doubles, x + i), hn::LoadU(doubles, y + i), even);
    odd = hn::MulAdd(hn::LoadU(doubles, x + i + width), hn::LoadU(doubles, y + i + width), odd);
  }
  double total = hn::GetLane(hn::SumOfLanes(doubles, even + odd));
  for (; i < size; ++i)
    total += x[i] * y[i];
  return total;
}

double weighted_square(const double *weights, const double *x, std::size_t size) {
  auto lanes = hn::Zero(doubles);
  std::size_t i = 0;
  for (; i + width <= size; i += width) {
    const auto product = hn::LoadU(doubles, weights + i) * hn::LoadU(doubles, x + i);
    lanes = hn::MulAdd(product, product, lanes);
  }
  double result = hn::GetLane(hn::SumOfLanes(doubles, lanes));
  for (; i < size; ++i)
    result += (weights[i] * x[i]) * (weights[i] * x[i]);
  return result;
}

double total(const double *x, std::size_t size) {
  auto even = hn::Zero(doubles);
  auto odd = even;
  std::size_t i = 0;
  for (; i + 2 * width <= size; i += 2 * width) {
    even += hn::LoadU(doubles, x + i);
    odd += hn::LoadU(doubles, x + i + width);
  }
  return std::accumulate(x + i, x + size, hn::GetLane(hn::SumOfLanes(doubles, even + odd)));
}

double largest(const double *x, std::size_t size) {
  auto lanes = hn::Zero(doubles);
  std::size_t i = 0;
  for (; i + width <= size; i += width)
    lanes = hn::Max(lanes, hn::Abs(hn::LoadU(doubles, x + i)));
  double result = hn::GetLane(hn::MaxOfLanes(doubles, lanes));
  for (; i < size; ++i)
    result = std::max(result, std::abs(x[i]));
  return result;
}

double narrow(float *y, double factor, const double *x, std::size_t size) {
  constexpr std::size_t block = 1024; // read twice, the second time from cache
  double result = 0;
  for (std::size_t first = 0; first < size; first += block) {
    const std::size_t end = std::min(size, first + block);
    for (std::size_t i = first; i < end; ++i)
      y[i] = static_cast<float>(factor * x[i]);
    result = std::max(result, largest(x + first, end - first));
  }
  return result;
}

void narrow_and_widen(float *y, double *x, double factor, double unit, std::size_t size) {
  for (std::size_t i = 0; i < size; ++i) {
    y[i] = static_cast<float>(factor * x[i]);
    x[i] = unit * y[i];
  }
}

HWY_INLINE auto widened(const double *x) {
  return hn::LoadU(doubles, x);
}
HWY_INLINE auto widened(const float *x) {
  return hn::PromoteTo(doubles, hn::LoadU(hn::Rebind<float, decltype(doubles)>(), x));
}

template <int count, class T>
HWY_INLINE void add_pairs(const T *const *vectors, const double *x, const double *y, std::size_t i,
                          std::size_t end, double *products) {
  hn::Vec<decltype(doubles)> sums[2 * count];
  for (auto &sum : sums)
    sum = hn::Zero(doubles);
  for (; i + width <= end; i += width)
    for (int j = 0; j < count; ++j) {
      const auto entries = widened(vectors[j] + i);
      sums[2 * j] = hn::MulAdd(entries, widened(x + i), sums[2 * j]);
      sums[2 * j + 1] = hn::MulAdd(entries, widened(y + i), sums[2 * j + 1]);
    }
  for (int k = 0; k < 2 * count; ++k)
    products[k] +=
        std::inner_product(vectors[k / 2] + i, vectors[k / 2] + end, (k % 2 == 0 ? x : y) + i,
                           hn::GetLane(hn::SumOfLanes(doubles, sums[k])));
}

template <class T>
HWY_INLINE void dot_pairs(const T *const *vectors, int n_vectors, const double *x, const double *y,
                          std::size_t size, double *products) {
  constexpr std::size_t block = 8192; // x and y stay in cache while the vectors stream past
  for (std::size_t first = 0; first < size; first += block) {
    const std::size_t end = std::min(size, first + block);
    int j = 0;
    for (; j + 4 <= n_vectors; j += 4)
      add_pairs<4>(vectors + j, x, y, first, end, products + 2 * j);
    for (; j < n_vectors; ++j)
      add_pairs<1>(vectors + j, x, y, first, end, products + 2 * j);
  }
}

void pairs_of_doubles(const double *const *vectors, int n_vectors, const double *x, const double *y,
                      std::size_t size, double *products) {
  dot_pairs(vectors, n_vectors, x, y, size, products);
}

void pairs_of_floats(const float *const *vectors, int n_vectors, const double *x, const double *y,
                     std::size_t size, double *products) {
  dot_pairs(vectors, n_vectors, x, y, size, products);
}

template <class Sum, class T>
HWY_INLINE void combine_part(Sum *HWY_RESTRICT y, const Sum *factors, const T *const *vectors,
                             int n_vectors, std::size_t first, std::size_t end) {
  int j = 0;
  for (; j + 4 <= n_vectors; j += 4) {
    const T *const *v = vectors + j;
    const Sum *f = factors + j;
    for (std::size_t i = first; i < end; ++i)
      y[i] += f[0] * v[0][i] + f[1] * v[1][i] + f[2] * v[2][i] + f[3] * v[3][i];
  }
  for (; j < n_vectors; ++j)
    for (std::size_t i = first; i < end; ++i)
      y[i] += factors[j] * vectors[j][i];
}

template <class T>
HWY_INLINE void combine(double *y, const double *factors, const T *const *vectors, int n_vectors,
                        std::size_t size) {
  constexpr std::size_t block = 2048; // stays in cache while the vectors stream past
  for (std::size_t first = 0; first < size; first += block)
    combine_part(y, factors, vectors, n_vectors, first, std::min(size, first + block));
}

void combine_doubles(double *y, const double *factors, const double *const *vectors, int n_vectors,
                     std::size_t size) {
  combine(y, factors, vectors, n_vectors, size);
}

void combine_floats(double *y, const double *factors, const float *const *vectors, int n_vectors,
                    std::size_t size) {
  combine(y, factors, vectors, n_vectors, size);
}

constexpr hn::ScalableTag<float> floats;
constexpr std::size_t single_width = hn::MaxLanes(floats);
/// Short enough for sums in single precision, and to stay in cache while other vectors stream past.
constexpr std::size_t single_block = 4096;

template <int count>
HWY_INLINE void add_single_pairs(const float *const *vectors, const float *x, const float *y,
                                 std::size_t i, std::size_t end, double *products) {
  hn::Vec<decltype(floats)> sums[2 * count];
  for (auto &sum : sums)
    sum = hn::Zero(floats);
  for (; i + single_width <= end; i += single_width)
    for (int j = 0; j < count; ++j) {
      const auto entries = hn::LoadU(floats, vectors[j] + i);
      sums[2 * j] = hn::MulAdd(entries, hn::LoadU(floats, x + i), sums[2 * j]);
      sums[2 * j + 1] = hn::MulAdd(entries, hn::LoadU(floats, y + i), sums[2 * j + 1]);
    }
  for (int k = 0; k < 2 * count; ++k)
    products[k] +=
        std::inner_product(vectors[k / 2] + i, vectors[k / 2] + end, (k % 2 == 0 ? x : y) + i,
                           hn::GetLane(hn::SumOfLanes(floats, sums[k])));
}

void single_pairs(const float *const *vectors, int n_vectors, const float *x, const float *y,
                  std::size_t size, double *products) {
  for (std::size_t first = 0; first < size; first += single_block) {
    const std::size_t end = std::min(size, first + single_block);
    int j = 0;
    for (; j + 4 <= n_vectors; j += 4)
      add_single_pairs<4>(vectors + j, x, y, first, end, products + 2 * j);
    for (; j < n_vectors; ++j)
      add_single_pairs<1>(vectors + j, x, y, first, end, products + 2 * j);
  }
}

double single_combination(float *y, const float *factors, const float *const *vectors,
                          int n_vectors, std::size_t size) {
  double squares[2] = {};
  for (std::size_t first = 0; first < size; first += single_block) {
    const std::size_t end = std::min(size, first + single_block);
    combine_part(y, factors, vectors, n_vectors, first, end);
    add_single_pairs<1>(&y, y, y, first, end, squares);
  }
  return squares[0];
}

void entry_products(float *y, const float *weights, std::size_t size) {
  for (std::size_t i = 0; i < size; ++i)
    y[i] *= weights[i];
}

void entry_quotients(float *y, float factor, const float *x, const float *weights,
                     std::size_t size) {
  const auto add = [&](auto tag, std::size_t i) HWY_ATTR {
    const auto weight = hn::LoadU(tag, weights + i);
    const auto sum = hn::LoadU(tag, y + i) +
                     hn::Set(tag, factor) * hn::LoadU(tag, x + i) /
                         hn::Max(weight, hn::Set(tag, std::numeric_limits<float>::min()));
    hn::StoreU(hn::IfThenElseZero(weight > hn::Zero(tag), sum), tag, y + i);
  };
  std::size_t i = 0;
  for (; i + single_width <= size; i += single_width)
    add(floats, i);
  for (; i < size; ++i)
    add(hn::CappedTag<float, 1>(), i);
}

void two_terms(double *y, double keep, double factor, const double *x, std::size_t size) {
  for (std::size_t i = 0; i < size; ++i)
    y[i] = keep * y[i] + factor * x[i];
}

void dots(const float *const *left, int n_left, const float *const *right, int n_right,
          std::size_t size, double *products) {
  constexpr int tile = 3; // its sums fit the registers
  for (int top = 0; top < n_left; top += tile)
    for (int side = 0; side < n_right; side += tile) {
      const float *a[tile];
      const float *b[tile];
      hn::Vec<decltype(doubles)> sums[tile * tile];
      for (int k = 0; k < tile * tile; ++k) {
        a[k / tile] = left[std::min(top + k / tile, n_left - 1)];
        b[k % tile] = right[std::min(side + k % tile, n_right - 1)];
        sums[k] = hn::Zero(doubles);
      }
      std::size_t end = 0;
      for (; end + width <= size; end += width)
        for (int k = 0; k < tile * tile; ++k)
          sums[k] = hn::MulAdd(widened(a[k / tile] + end), widened(b[k % tile] + end), sums[k]);
      for (int k = 0; k < tile * tile; ++k) {
        double total = hn::GetLane(hn::SumOfLanes(doubles, sums[k]));
        for (std::size_t i = end; i < size; ++i)
          total += double(a[k / tile][i]) * b[k % tile][i];
        if (top + k / tile < n_left && side + k % tile < n_right)
          products[(top + k / tile) * n_right + side + k % tile] += total;
      }
    }
}

/// Leaves the first `done` columns alone.
template <int height, class Tag>
HWY_INLINE void add_tile(Tag tag, int done, const double *left, const double *right, int inner,
                         int rows, int columns, double *product) {
  hn::Vec<Tag> sums[height];
  for (int i = 0; i < height; ++i)
    sums[i] = hn::Zero(tag);
  for (int k = 0; k < inner; ++k) {
    const auto entries = hn::LoadU(tag, right + k * columns);
    for (int i = 0; i < height; ++i)
      sums[i] = hn::MulAdd(hn::Set(tag, left[k * rows + i]), entries, sums[i]);
  }
  for (int i = 0; i < height; ++i)
    hn::StoreU(hn::LoadU(tag, product + i * columns) +
                   hn::IfThenZeroElse(hn::FirstN(tag, done), sums[i]),
               tag, product + i * columns);
}

/// The last strip overlaps the one before it.
template <int most_lanes>
HWY_INLINE void add_strips(const double *left, const double *right, int inner, int rows,
                           int columns, double *product) {
  const hn::CappedTag<double, most_lanes> tag;
  const int lanes = static_cast<int>(hn::Lanes(tag));
  if constexpr (most_lanes > 1)
    if (columns < lanes)
      return add_strips<most_lanes / 2>(left, right, inner, rows, columns, product);
  for (int next = 0; next < columns; next += lanes) {
    const int j = std::min(next, columns - lanes);
    int i = 0;
    for (; i + 8 <= rows; i += 8)
      add_tile<8>(tag, next - j, left + i, right + j, inner, rows, columns,
                  product + i * columns + j);
    for (; i + 3 <= rows; i += 3)
      add_tile<3>(tag, next - j, left + i, right + j, inner, rows, columns,
                  product + i * columns + j);
    for (; i < rows; ++i)
      add_tile<1>(tag, next - j, left + i, right + j, inner, rows, columns,
                  product + i * columns + j);
  }
}

void multiply(const double *left, const double *right, int inner, int rows, int columns,
              double *product) {
  add_strips<8>(left, right, inner, rows, columns, product);
}

void three_terms(double *HWY_RESTRICT x, double *HWY_RESTRICT older, const double *w,
                 const double *z, ThreeTermFactors f, std::size_t size) {
  for (std::size_t i = 0; i < size; ++i) {
    older[i] = f.z * z[i] + f.w * w[i] + f.older * older[i];
    x[i] += f.length * older[i];
  }
}

void difference(float *residual, const float *b, const float *product, std::size_t size) {
  ETHOS_INDEPENDENT_ITERATIONS
  for (std::size_t i = 0; i < size; ++i)
    residual[i] = b[i] - product[i];
}

void chebyshev(float *older, const float *x, const float *b, const float *product,
               const float *inverse_diagonal, float x_factor, float older_factor, float step,
               std::size_t size) {
  if (older_factor == 0) {
    ETHOS_INDEPENDENT_ITERATIONS
    for (std::size_t i = 0; i < size; ++i)
      older[i] = x_factor * x[i] + step * inverse_diagonal[i] * (b[i] - product[i]);
    return;
  }
  ETHOS_INDEPENDENT_ITERATIONS
  for (std::size_t i = 0; i < size; ++i)
    older[i] = x_factor * x[i] + older_factor * older[i] +
               step * inverse_diagonal[i] * (b[i] - product[i]);
}

} // namespace ethos::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ethos {

HWY_EXPORT(dot);
HWY_EXPORT(weighted_square);
HWY_EXPORT(total);
HWY_EXPORT(largest);
HWY_EXPORT(narrow);
HWY_EXPORT(narrow_and_widen);
HWY_EXPORT(pairs_of_doubles);
HWY_EXPORT(pairs_of_floats);
HWY_EXPORT(combine_doubles);
HWY_EXPORT(combine_floats);
HWY_EXPORT(single_pairs);
HWY_EXPORT(single_combination);
HWY_EXPORT(entry_products);
HWY_EXPORT(entry_quotients);
HWY_EXPORT(two_terms);
HWY_EXPORT(dots);
HWY_EXPORT(multiply);
HWY_EXPORT(three_terms);
HWY_EXPORT(difference);
HWY_EXPORT(chebyshev);

double local_dot(const double *x, const double *y, std::size_t size) {
  return HWY_DYNAMIC_DISPATCH(dot)(x, y, size);
}

double local_weighted_square(const double *weights, const double *x, std::size_t size) {
  return HWY_DYNAMIC_DISPATCH(weighted_square)(weights, x, size);
}

double local_sum(const double *x, std::size_t size) {
  return HWY_DYNAMIC_DISPATCH(total)(x, size);
}

double local_max_norm(const double *x, std::size_t size) {
  return HWY_DYNAMIC_DISPATCH(largest)(x, size);
}

double to_single(float *y, double factor, const double *x, std::size_t size) {
  return HWY_DYNAMIC_DISPATCH(narrow)(y, factor, x, size);
}

void round_to_single(float *y, double *x, double factor, double unit, std::size_t size) {
  HWY_DYNAMIC_DISPATCH(narrow_and_widen)(y, x, factor, unit, size);
}

void add_dot_pairs(const double *const *vectors, int n_vectors, const double *x, const double *y,
                   std::size_t size, double *products) {
  HWY_DYNAMIC_DISPATCH(pairs_of_doubles)(vectors, n_vectors, x, y, size, products);
}

void add_dot_pairs(const float *const *vectors, int n_vectors, const double *x, const double *y,
                   std::size_t size, double *products) {
  HWY_DYNAMIC_DISPATCH(pairs_of_floats)(vectors, n_vectors, x, y, size, products);
}

void add_combination(double *y, const double *factors, const double *const *vectors, int n_vectors,
                     std::size_t size) {
  HWY_DYNAMIC_DISPATCH(combine_doubles)(y, factors, vectors, n_vectors, size);
}

void add_combination(double *y, const double *factors, const float *const *vectors, int n_vectors,
                     std::size_t size) {
  HWY_DYNAMIC_DISPATCH(combine_floats)(y, factors, vectors, n_vectors, size);
}

void add_dot_pairs(const float *const *vectors, int n_vectors, const float *x, const float *y,
                   std::size_t size, double *products) {
  HWY_DYNAMIC_DISPATCH(single_pairs)(vectors, n_vectors, x, y, size, products);
}

double add_combination(float *y, const float *factors, const float *const *vectors, int n_vectors,
                       std::size_t size) {
  return HWY_DYNAMIC_DISPATCH(single_combination)(y, factors, vectors, n_vectors, size);
}

void weigh(float *y, const float *weights, std::size_t size) {
  HWY_DYNAMIC_DISPATCH(entry_products)(y, weights, size);
}

void add_unweighed(float *y, float factor, const float *x, const float *weights, std::size_t size) {
  HWY_DYNAMIC_DISPATCH(entry_quotients)(y, factor, x, weights, size);
}

void scale_and_add(double *y, double keep, double factor, const double *x, std::size_t size) {
  HWY_DYNAMIC_DISPATCH(two_terms)(y, keep, factor, x, size);
}

void add_dots(const float *const *left, int n_left, const float *const *right, int n_right,
              std::size_t size, double *products) {
  HWY_DYNAMIC_DISPATCH(dots)(left, n_left, right, n_right, size, products);
}

void add_transposed_product(const double *left, const double *right, int inner, int rows,
                            int columns, double *product) {
  HWY_DYNAMIC_DISPATCH(multiply)(left, right, inner, rows, columns, product);
}

void three_term_step(double *x, double *older, const double *w, const double *z, ThreeTermFactors f,
                     std::size_t size) {
  HWY_DYNAMIC_DISPATCH(three_terms)(x, older, w, z, f, size);
}

void subtract(float *residual, const float *b, const float *product, std::size_t size) {
  HWY_DYNAMIC_DISPATCH(difference)(residual, b, product, size);
}

void chebyshev_update(float *older, const float *x, const float *b, const float *product,
                      const float *inverse_diagonal, float x_factor, float older_factor, float step,
                      std::size_t size) {
  HWY_DYNAMIC_DISPATCH(chebyshev)
  (older, x, b, product, inverse_diagonal, x_factor, older_factor, step, size);
}

} // namespace ethos
#endif
