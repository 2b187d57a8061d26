#include <ethos/assembled/assembly.h>
#include <ethos/base/vector_kernels.h>
#include <ethos/equations/known_values.h>
#include <ethos/equations/streamline_term.h>
#include <ethos/space/point_derivatives.h>
#include <ethos/transport/coupling.h>

namespace ethos {

namespace {
template <int dim>
class MomentumTests {
public:
  MomentumTests(const Space &space, Linearisation equations, ConstValues x,
                std::array<Vector, 3> forces, Vector viscosities)
      : equations_(std::move(equations)),
        velocity_(space.velocity().expand(space.velocity_of(x), dim)), forces_(std::move(forces)),
        viscosities_(std::move(viscosities)), derivatives_(point_derivatives(space)) {}

  void operator()(const CellMap &map, const FieldValues &shapes, Values table) const {
    const Form form = equations_.form();
    const int n = shapes.size();
    const std::size_t first = std::size_t(map.cell()) * map.size();
    std::vector<Mat<double, dim>> stresses(viscosities_.empty() ? 0 : map.size());
    for (int q = 0; q < count_of(stresses); ++q)
      stresses[q] = viscosities_[first + q] *
                    strain_rate(form, to_mat<dim>(shapes.vector_gradient(velocity_, q)));
    set_zero(table);
    // What the scalar at a point does there: to the source, and to what multiplies the test
    // function's gradient.
    for (int q = 0; q < map.size(); ++q) {
      Vec<double, dim> source{};
      for (int c = 0; c < dim; ++c)
        source[c] = forces_[c].empty() ? 0 : -forces_[c][first + q];
      Mat<double, dim> stress = stresses.empty() ? Mat<double, dim>{} : stresses[q];
      if (form.stabilisation.streamline) {
        const Known<double, dim> known = known_at<dim>(equations_, map, shapes, q);
        const double tau = streamline_time(form, known);
        const double change = stresses.empty() ? 0
                                               : streamline_time_by_viscosity(form, known, tau) *
                                                     viscosities_[first + q];
        stress +=
            outer(tau * source + change * known.vector(coefficient::state_residual), known.wind);
        add_stress_divergence(map, shapes, q, tau * known.wind, stresses, table);
      }
      for (int i = 0; i < n; ++i) {
        const Vec<double, dim> tested =
            shapes.shape(q, i) * source + times(stress, to_vec<dim>(shapes.shape_gradient(q, i)));
        for (int c = 0; c < dim; ++c)
          table[(q * n + i) * dim + c] += map.weight(q) * tested[c];
      }
    }
  }

private:
  /// The streamline term at a point has the stress at all points.
  void add_stress_divergence(const CellMap &map, const FieldValues &shapes, int q,
                             const Vec<double, dim> &drift,
                             const std::vector<Mat<double, dim>> &stresses, Values table) const {
    const int n = shapes.size();
    Vector along(stresses.empty() ? 0 : n);
    for (int i = 0; i < count_of(along); ++i)
      along[i] = map.weight(q) * dot(drift, to_vec<dim>(shapes.shape_gradient(q, i)));
    for (int k = 0; k < dim && !stresses.empty(); ++k)
      derivatives_[k].for_each(q % derivatives_[k].size(), [&](int other, double factor) {
        const Vec<double, dim> residual = times(
            stresses[other], -factor * to_vec<dim>(map.gradient(q, Point(k == 0, k == 1, k == 2))));
        for (int i = 0; i < n * dim; ++i)
          table[other * n * dim + i] += along[i / dim] * residual[i % dim];
      });
  }

  Linearisation equations_;
  Vector velocity_;
  std::array<Vector, 3> forces_;
  Vector viscosities_;
  std::array<Rows, 3> derivatives_;
};
} // namespace

SparseMatrix coupling_matrix(const Space &space, const CellBasis &tests, const CellBasis &trials) {
  CellMap map(space.mesh(), space.quadrature());
  const FieldValues shapes(space.velocity(), map);
  const int rows = tests.field->element().n_nodes() * tests.components;
  const int columns = trials.field->element().n_nodes() * trials.components;
  Vector left(std::size_t(map.size()) * rows);
  Vector right(std::size_t(map.size()) * columns);
  return assemble(
      *tests.field, *trials.field,
      [&](int cell, Values matrix) {
        map.reinit(cell);
        tests.tabulate(map, shapes, left);
        trials.tabulate(map, shapes, right);
        set_zero(matrix);
        add_transposed_product(left.data(), right.data(), map.size(), rows, columns, matrix.data());
      },
      tests.components, trials.components);
}

Vector derivative_by_scalar(const Space &space, const ScalarFields &scalars, int k,
                            const PointFunction &function) {
  const double largest = max_norm(scalars[k].cell_values);
  const double step = difference_step * (largest > 0 ? largest : 1);
  CellMap map(space.mesh(), space.quadrature());
  const FieldValues shapes(space.velocity(), map);
  Vector slopes;
  for (int cell = 0; cell < space.mesh().n_cells(); ++cell) {
    map.select(cell);
    for (int q = 0; q < map.size(); ++q) {
      const Point place = map.point(q);
      const Values variables = scalars.at(shapes, q);
      const bool is_cut = variables[k] != scalars[k].uncut(shapes, q);
      const double value = function(place, variables, slopes.size());
      variables[k] += step;
      const double slope = (function(place, variables, slopes.size()) - value) / step;
      slopes.push_back(is_cut || !std::isfinite(slope) ? 0 : slope);
    }
  }
  return slopes;
}

CellBasis momentum_tests(const Space &space, const FlowSettings &settings,
                         const ScalarFields &scalars, int k, const Linearisation &equations,
                         ConstValues x, bool with_viscosity) {
  const std::string &name = scalars.name(k);
  std::array<Vector, 3> forces;
  for (int c = 0; c < space.dim(); ++c)
    if (settings.body_force.uses(name, c))
      forces[c] = derivative_by_scalar(space, scalars, k,
                                       [&](const Point &place, Values variables, std::size_t) {
                                         return settings.body_force.unchecked(place, variables)[c];
                                       });
  Vector viscosities;
  if (with_viscosity && settings.viscosity_field.uses(name)) {
    const Vector rates =
        ViscosityModel(space, settings.viscosity_field, scalars)
            .shear_rates(space.velocity().expand(space.velocity_of(x), space.dim()))
            .first;
    viscosities =
        derivative_by_scalar(space, scalars, k,
                             [&, all = Vector(1 + scalars.size())](
                                 const Point &place, Values variables, std::size_t point) mutable {
                               all[0] = rates[point];
                               std::copy(variables.begin(), variables.end(), all.begin() + 1);
                               return settings.viscosity_field.unchecked(place, all)[0];
                             });
  }
  if (space.dim() == 2)
    return {&space.velocity(), 2,
            MomentumTests<2>(space, equations, x, std::move(forces), std::move(viscosities))};
  return {&space.velocity(), 3,
          MomentumTests<3>(space, equations, x, std::move(forces), std::move(viscosities))};
}

} // namespace ethos
