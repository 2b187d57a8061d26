#include <ethos/base/vector_kernels.h>
#include <ethos/equations/known_values.h>
#include <ethos/equations/streamline_term.h>
#include <ethos/space/point_derivatives.h>
#include <ethos/transport/convection_term.h>

namespace ethos {

namespace {
template <int dim>
class ConvectionTerm {
public:
  ConvectionTerm(const Space &space, Linearisation equations)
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
} // namespace

Term convection_term(const Space &space, const Linearisation &equations) {
  if (space.dim() == 2)
    return {ConvectionTerm<2>(space, equations)};
  return {ConvectionTerm<3>(space, equations)};
}

} // namespace ethos
