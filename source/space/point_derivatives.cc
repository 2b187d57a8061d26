#include <ethos/base/dense.h>
#include <ethos/space/point_derivatives.h>

namespace ethos {

namespace {
std::array<Rows, 3> on_hypercubes(const Space &space) {
  const Quadrature line = cell_quadrature({1, false}, space.quadrature_degree());
  const int n = line.size();
  const auto gap = [&](int a, int b) { return line.points[a][0] - line.points[b][0]; };
  Vector scales(n, 1); // of the barycentric formula
  for (int a = 0; a < n; ++a)
    for (int b = 0; b < n; ++b)
      scales[a] *= a != b ? gap(a, b) : 1;
  std::array<Rows, 3> derivatives;
  for (int k = 0; k < space.dim(); ++k)
    for (int q = 0, stride = power(n, k); q < power(n, space.dim()); ++q) {
      const int a = q / stride % n;
      double total = 0;
      for (int b = 0; b < n; ++b)
        if (b != a) {
          derivatives[k].add(q + (b - a) * stride, scales[a] / (scales[b] * gap(a, b)));
          total += derivatives[k].values.back();
        }
      derivatives[k].add(q, -total);
      derivatives[k].end_row();
    }
  return derivatives;
}

std::array<Rows, 3> on_simplices(const Space &space) {
  const Quadrature rule = space.quadrature();
  const int dim = space.dim();
  const auto offset = [&](int q) { return rule.points[q] - space.mesh().shape().centre(); };
  Vector moments(std::size_t(dim) * dim);
  for (int q = 0; q < rule.size(); ++q)
    for (int k = 0; k < dim * dim; ++k)
      moments[k] += rule.weights[q] * offset(q)[k / dim] * offset(q)[k % dim];
  invert(moments, dim);
  std::array<Rows, 3> derivatives;
  for (int k = 0; k < dim; ++k) {
    for (int q = 0; q < rule.size(); ++q)
      derivatives[k].add(q, rule.weights[q] *
                                inner(load_point(&moments[std::size_t(k) * dim], dim), offset(q)));
    derivatives[k].end_row();
  }
  return derivatives;
}
} // namespace

std::array<Rows, 3> point_derivatives(const Space &space) {
  return space.mesh().shape().simplex ? on_simplices(space) : on_hypercubes(space);
}

} // namespace ethos
