#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

namespace ethos {

constexpr double pi = 3.14159265358979323846;
constexpr double infinity = std::numeric_limits<double>::infinity();

/// A position or direction. In 2D the third entry is zero.
struct Point : std::array<double, 3> {
  Point(double x = 0, double y = 0, double z = 0) : std::array<double, 3>{{x, y, z}} {}
};

inline Point operator+(const Point &a, const Point &b) {
  return {a[0] + b[0], a[1] + b[1], a[2] + b[2]};
}
inline Point operator-(const Point &a, const Point &b) {
  return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
}
inline Point operator*(double s, const Point &a) {
  return {s * a[0], s * a[1], s * a[2]};
}
inline Point &operator+=(Point &a, const Point &b) {
  return a = a + b;
}
inline double inner(const Point &a, const Point &b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}
inline double length(const Point &a) {
  return std::sqrt(inner(a, a));
}
inline Point cross(const Point &a, const Point &b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}
inline Point load_point(const double *values, int dim) {
  return {values[0], values[1], dim == 3 ? values[2] : 0};
}
inline void store_point(const Point &point, double *values, int dim) {
  std::copy_n(point.begin(), dim, values);
}

/// A 3 x 3 matrix, as its rows.
using Tensor = std::array<Point, 3>;

inline Point operator*(const Tensor &t, const Point &a) {
  return {inner(t[0], a), inner(t[1], a), inner(t[2], a)};
}
inline Point transposed_times(const Tensor &t, const Point &a) {
  return a[0] * t[0] + a[1] * t[1] + a[2] * t[2];
}
inline Tensor plus_transposed(const Tensor &t) {
  Tensor total = t;
  for (int k = 0; k < 9; ++k)
    total[k / 3][k % 3] += t[k % 3][k / 3];
  return total;
}
inline double determinant(const Tensor &t) {
  return inner(t[0], cross(t[1], t[2]));
}
inline double trace(const Tensor &t) {
  return t[0][0] + t[1][1] + t[2][2];
}
inline Tensor inverse_transposed(const Tensor &t) {
  const double factor = 1 / determinant(t);
  return {factor * cross(t[1], t[2]), factor * cross(t[2], t[0]), factor * cross(t[0], t[1])};
}

struct Box {
  Point lower{infinity, infinity, infinity};
  Point upper{-infinity, -infinity, -infinity};

  void include(const Point &point) {
    for (int d = 0; d < 3; ++d) {
      lower[d] = std::min(lower[d], point[d]);
      upper[d] = std::max(upper[d], point[d]);
    }
  }
  Point extent() const { return upper - lower; }
  Point centre() const { return 0.5 * (lower + upper); }
  double diameter() const { return length(extent()); }
  bool contains(const Point &point, double margin) const {
    for (int d = 0; d < 3; ++d)
      if (point[d] < lower[d] - margin || point[d] > upper[d] + margin)
        return false;
    return true;
  }
};

} // namespace ethos
