#include <ethos/base/vector_kernels.h>
#include <ethos/equations/known_values.h>
#include <ethos/equations/streamline_term.h>
#include <ethos/space/point_derivatives.h>
#include <ethos/transport/convection_term.h>

namespace ethos {

namespace {
template <int dim>
class ScalarConvection {
public:
  ScalarConvection(const Space &space, Linearisation equations)
      : equations_(std::move(equations)), derivatives_(point_derivatives(space)) {}

  void operator()(const CellMap &map, const FieldValues &values, Values matrix) {
    const int n = values.size();
    const Form form = equations_.form();
    if (!map.is_repeat() || gradients_.empty()) {
      find_gradients(map, values);
      find_laplacians(map, n);
    }
    // Two rows a point: that of Galerkin's term, and that of the streamline term.
    tests_.resize(std::size_t(2) * map.size() * n);
    trials_.resize(tests_.size());
    for (int q = 0; q < map.size(); ++q) {
      const Known<double, dim> known = known_at<dim>(equations_, map, values, q);
      const double weight = map.weight(q);
      const double tau = streamline_time(form, known);
      const double reaction = known.inertia + known.coefficients[coefficient::drag];
      for (int i = 0; i < n; ++i) {
        const double along_wind = dot(known.wind, gradients_[q * n + i]);
        const int galerkin = 2 * q * n + i;
        tests_[galerkin] = weight * values.shape(q, i);
        trials_[galerkin] = along_wind;
        tests_[galerkin + n] = weight * tau * along_wind;
        trials_[galerkin + n] =
            along_wind + reaction * values.shape(q, i) - known.viscosity * laplacians_[q * n + i];
      }
    }
    add_transposed_product(tests_.data(), trials_.data(), 2 * map.size(), n, n, matrix.data());
  }

private:
  void find_gradients(const CellMap &map, const FieldValues &values) {
    const int n = values.size();
    gradients_.resize(std::size_t(map.size()) * n);
    for (int q = 0; q < map.size(); ++q)
      for (int i = 0; i < n; ++i)
        gradients_[q * n + i] = to_vec<dim>(values.shape_gradient(q, i));
  }

  void find_laplacians(const CellMap &map, int n) {
    laplacians_.assign(gradients_.size(), 0);
    for (int k = 0; k < dim; ++k)
      for (int q = 0; q < map.size(); ++q) {
        if (q < derivatives_[k].size()) { // one row may serve all points
          slopes_.assign(n, {});
          derivatives_[k].for_each(q, [&](int other, double factor) {
            for (int i = 0; i < n; ++i)
              slopes_[i] += factor * gradients_[other * n + i];
          });
        }
        const auto direction = to_vec<dim>(map.gradient(q, Point(k == 0, k == 1, k == 2)));
        for (int i = 0; i < n; ++i)
          laplacians_[q * n + i] += dot(direction, slopes_[i]);
      }
  }

  Linearisation equations_;
  std::array<Rows, 3> derivatives_;
  std::vector<Vec<double, dim>> gradients_, slopes_;
  Vector laplacians_, tests_, trials_;
};

template <int dim>
SparseMatrix by_wind(const Space &space, const Linearisation &equations,
                     const PointValues &residuals, const Vector &c, const Vector &past) {
  CellMap map(space.mesh(), space.quadrature());
  const FieldValues shapes(space.velocity(), map);
  const Form form = equations.form();
  const int n = shapes.size();
  Vector tests(std::size_t(map.size()) * n * dim);
  Vector trials;
  for (int k = 0; k < map.size() * n; ++k)
    trials.push_back(shapes.shape(k / n, k % n));
  Vector product(std::size_t(n) * n * dim);
  std::vector<Vec<double, dim>> gradients(n);
  return assemble(
      space.velocity(), space.velocity(),
      [&](int cell, Values matrix) {
        map.reinit(cell);
        for (int q = 0; q < map.size(); ++q) {
          const Known<double, dim> known = known_at<dim>(equations, map, shapes, q);
          const double tau = streamline_time(form, known);
          const double residual = residuals.at(cell, q) -
                                  (past.empty() ? 0 : equations.inertia * shapes.scalar(past, q));
          Vec<double, dim> slope{};
          for (int i = 0; i < n; ++i)
            slope +=
                c[shapes.nodes()[i]] * (gradients[i] = to_vec<dim>(shapes.shape_gradient(q, i)));
          for (int d = 0; d < dim; ++d) {
            const double growth =
                streamline_time_growth(known, tau, to_vec<dim>(Point(d == 0, d == 1, d == 2)));
            for (int i = 0; i < n; ++i) {
              const double along_wind = tau * dot(known.wind, gradients[i]);
              tests[(q * n + i) * dim + d] =
                  map.weight(q) * ((shapes.shape(q, i) + along_wind) * slope[d] +
                                   residual * (tau * gradients[i][d] + growth * along_wind));
            }
          }
        }
        set_zero(product);
        add_transposed_product(tests.data(), trials.data(), map.size(), n * dim, n, product.data());
        for (int i = 0; i < n * dim; ++i)
          for (int j = 0; j < n; ++j)
            matrix[(i / dim * n + j) * dim + i % dim] = product[i * n + j];
      },
      1, dim);
}

template <int dim>
CellBasis tests_in(const Space &space, const Linearisation &equations, Vector values) {
  return {&space.velocity(), 1,
          [equations, values = std::move(values)](const CellMap &map, const FieldValues &shapes,
                                                  Values table) {
            const Form form = equations.form();
            for (int q = 0, k = 0; q < map.size(); ++q) {
              const Known<double, dim> known = known_at<dim>(equations, map, shapes, q);
              const Point drift = to_point(streamline_time(form, known) * known.wind);
              const double weight =
                  map.weight(q) * values[std::size_t(map.cell()) * map.size() + q];
              for (int i = 0; i < shapes.size(); ++i)
                table[k++] =
                    weight * (shapes.shape(q, i) + inner(drift, shapes.shape_gradient(q, i)));
            }
          }};
}
} // namespace

SparseMatrix convection_by_wind(const Space &space, const Linearisation &equations,
                                const PointValues &residuals, const Vector &c, const Vector &past) {
  return (space.dim() == 2 ? by_wind<2> : by_wind<3>)(space, equations, residuals, c, past);
}

CellBasis streamline_tests(const Space &space, const Linearisation &equations, Vector values) {
  return (space.dim() == 2 ? tests_in<2> : tests_in<3>)(space, equations, std::move(values));
}

Term convection_term(const Space &space, const Linearisation &equations) {
  if (space.dim() == 2)
    return {ScalarConvection<2>(space, equations)};
  return {ScalarConvection<3>(space, equations)};
}

} // namespace ethos
