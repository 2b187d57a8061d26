#include <ethos/base/vector_kernels.h>
#include <ethos/equations/known_values.h>
#include <ethos/equations/scalar_terms.h>
#include <ethos/space/point_derivatives.h>
#include <ethos/transport/scalar_derivatives.h>

namespace ethos {

namespace {
/// The flow and the scalar at a point, with the streamline term's time and its derivatives.
struct TransportAtPoint {
  TransportAtPoint(const ScalarState &state, const CellMap &map, const FieldValues &shapes, int q)
      : conductivity(state.equation.conductivity.at(map.cell(), q)),
        capacity(state.equation.capacity.at(map.cell(), q)) {
    const std::size_t point = std::size_t(map.cell()) * map.size() + q;
    const DivergenceTerm::Divergences &flow = state.equation.advection->divergences;
    if (point < flow.winds.size()) {
      wind = flow.winds[point];
      drift = flow.drifts[point];
      residual = state.strong_residuals.empty() ? 0 : state.strong_residuals[point];
      map.dim() == 2 ? find_time<2>(map, shapes, q) : find_time<3>(map, shapes, q);
    }
    const Span<const int> nodes = state.field->nodes(map.cell());
    Point slope;
    for (int i = 0; i < shapes.size() && !state.c.empty(); ++i) {
      slope += state.c[nodes[i]] * shapes.reference_gradient(q, i);
      if (!state.past.empty())
        rate += state.equation.inertia * (state.c[nodes[i]] - state.past[nodes[i]]) *
                shapes.shape(q, i);
    }
    gradient = map.gradient(q, slope);
    rate += inner(wind, gradient);
  }

  template <int dim>
  void find_time(const CellMap &map, const FieldValues &shapes, int q) {
    Known<double, dim> known{};
    set_geometry(known, map, q, shapes.field().element());
    set_transport(known, wind, conductivity, capacity, 0);
    tau = streamline_time(Form(), known);
    if (length(wind) > 0)
      tau_by_diffusivity = streamline_time_by_viscosity(Form(), known, tau);
    for (int d = 0; d < dim; ++d)
      growth[d] = streamline_time_growth(known, tau, to_vec<dim>(Point(d == 0, d == 1, d == 2)));
  }

  double conductivity, capacity;
  Point wind, drift, gradient;
  double rate = 0; ///< dc/dt + w . grad c
  double residual = 0, tau = 0, tau_by_diffusivity = 0;
  Point growth; ///< of tau with the wind
};

class CoefficientTests {
public:
  CoefficientTests(const Space &space, ScalarState state, ScalarSlopes slopes)
      : state_(std::move(state)), slopes_(std::move(slopes)),
        derivatives_(point_derivatives(space)) {}

  void operator()(const CellMap &map, const FieldValues &shapes, Values table) {
    const std::size_t n = shapes.size();
    fluxes_.clear();
    streamline_tests_.resize(table.size());
    for (int q = 0; q < map.size(); ++q) {
      const TransportAtPoint at(state_, map, shapes, q);
      const double conductivity = slopes_.conductivity.at(map.cell(), q);
      const double capacity = slopes_.capacity.at(map.cell(), q);
      const double residual = capacity * at.rate - slopes_.source.at(map.cell(), q);
      const double source = residual + capacity * inner(at.drift, at.gradient);
      const double diffusivity =
          (conductivity - at.conductivity / at.capacity * capacity) / at.capacity;
      const double streamline =
          at.tau * residual +
          (diffusivity != 0 ? at.tau_by_diffusivity * diffusivity * at.residual : 0);
      const Point flux = map.to_reference(q, fluxes_.emplace_back(conductivity * at.gradient) +
                                                 streamline * at.wind);
      const Point along = map.to_reference(q, at.tau * at.wind);
      for (int i = 0; i < shapes.size(); ++i) {
        const Point &slope = shapes.reference_gradient(q, i);
        table[q * n + i] = map.weight(q) * (source * shapes.shape(q, i) + inner(flux, slope));
        streamline_tests_[q * n + i] = map.weight(q) * inner(along, slope);
      }
    }
    // The streamline term at a point has the flux at all points.
    for (int q = 0; q < map.size() && !slopes_.conductivity.is_zero(); ++q) {
      add(table.part(q * n, n), -Coordinates::spreading(map.curvature(q), fluxes_[q]),
          {&streamline_tests_[q * n], n});
      for (int k = 0; k < map.dim(); ++k) {
        const Point axis = map.gradient(q, Point(k == 0, k == 1, k == 2));
        derivatives_[k].for_each(q % derivatives_[k].size(), [&](int other, double factor) {
          add(table.part(other * n, n), -factor * inner(axis, fluxes_[other]),
              {&streamline_tests_[q * n], n});
        });
      }
    }
  }

private:
  ScalarState state_;
  ScalarSlopes slopes_;
  std::array<Rows, 3> derivatives_;
  std::vector<Point> fluxes_;
  Vector streamline_tests_;
};
} // namespace

SparseMatrix terms_by_wind(const Space &space, const ScalarState &state) {
  const int components = space.components();
  CellMap map(space.mesh(), space.quadrature());
  const FieldValues shapes(space.velocity(), map);
  const int n = shapes.size();
  Vector tests(std::size_t(map.size()) * n * components);
  Vector trials;
  for (int k = 0; k < map.size() * n; ++k)
    trials.push_back(shapes.shape(k / n, k % n));
  Vector product(std::size_t(n) * n * components);
  return assemble(
      *state.field, space.velocity(),
      [&](int cell, Values matrix) {
        map.reinit(cell);
        for (int q = 0; q < map.size(); ++q) {
          const TransportAtPoint at(state, map, shapes, q);
          for (int i = 0; i < n; ++i) {
            const Point gradient = shapes.shape_gradient(q, i);
            const double along_wind = at.tau * inner(at.wind, gradient);
            store_point(map.weight(q) *
                            ((shapes.shape(q, i) + along_wind) * at.capacity * at.gradient +
                             at.residual * (at.tau * gradient + along_wind * at.growth)),
                        &tests[(q * n + i) * components], components);
          }
        }
        set_zero(product);
        add_transposed_product(tests.data(), trials.data(), map.size(), n * components, n,
                               product.data());
        for (int i = 0; i < n * components; ++i)
          for (int j = 0; j < n; ++j)
            matrix[(i / components * n + j) * components + i % components] = product[i * n + j];
      },
      1, components);
}

CellBasis terms_by_scalar(const Space &space, ScalarState state, const ScalarSlopes &slopes) {
  const Field *field = state.field;
  return {field, 1, CoefficientTests(space, std::move(state), slopes)};
}

} // namespace ethos
