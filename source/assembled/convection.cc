#include <ethos/assembled/convection.h>
#include <ethos/assembled/diffusion.h>
#include <ethos/base/mpi.h>
#include <ethos/base/vector_kernels.h>

#include <optional>

namespace ethos {

namespace {
/// The derivatives of the shape functions along the wind, a point after the other.
class WindDerivatives {
public:
  WindDerivatives(const Space &space, const Vector &wind)
      : velocity_(&space.velocity()), wind_(&wind) {}

  /// Calls visit(q, w, w along the reference axes).
  template <class Visitor>
  const Vector &compute(const CellMap &map, const FieldValues &values, const Visitor &visit) {
    if (!wind_values_)
      wind_values_.emplace(*velocity_, map);
    derivatives_.resize(std::size_t(map.size()) * values.size());
    for (int q = 0; q < map.size(); ++q) {
      const Point wind = wind_values_->vector(*wind_, q);
      const Point along_axes = map.to_reference(q, wind);
      for (int i = 0; i < values.size(); ++i)
        derivatives_[q * values.size() + i] = inner(along_axes, values.reference_gradient(q, i));
      visit(q, wind, along_axes);
    }
    return derivatives_;
  }

private:
  const Field *velocity_;
  const Vector *wind_;
  std::optional<FieldValues> wind_values_;
  Vector derivatives_;
};

} // namespace

double crossing_time(const Point &along_axes) {
  return 1 / std::max({std::abs(along_axes[0]), std::abs(along_axes[1]), std::abs(along_axes[2]),
                       1e-300});
}

Term convection_term(const Space &space, const Vector &wind) {
  return {[derivatives = WindDerivatives(space, wind),
           tests = Vector()](const CellMap &map, const FieldValues &values, Values matrix) mutable {
    const int n = values.size();
    tests.resize(std::size_t(map.size()) * n);
    const Vector &trials =
        derivatives.compute(map, values, [&](int q, const Point &, const Point &) {
          for (int i = 0; i < n; ++i)
            tests[q * n + i] = map.weight(q) * values.shape(q, i);
        });
    add_transposed_product(tests.data(), trials.data(), map.size(), n, n, matrix.data());
  }};
}

Term streamline_term(const Space &space, const Vector &wind, double viscosity, int degree) {
  return {[=, derivatives = WindDerivatives(space, wind), deltas = Vector(),
           tests = Vector()](const CellMap &map, const FieldValues &values, Values matrix) mutable {
    const int n = values.size();
    deltas.resize(map.size());
    const Vector &trials =
        derivatives.compute(map, values, [&](int q, const Point &w, const Point &along_axes) {
          deltas[q] =
              inner(w, w) > 0
                  ? std::max(0., crossing_time(along_axes) / (2 * degree) - viscosity / inner(w, w))
                  : 0;
        });
    tests.resize(trials.size());
    for (int q = 0; q < map.size(); ++q)
      for (int i = 0; i < n; ++i)
        tests[q * n + i] = map.weight(q) * deltas[q] * trials[q * n + i];
    add_transposed_product(tests.data(), trials.data(), map.size(), n, n, matrix.data());
  }};
}

SparseMatrix newton_matrix(const Space &space, const Vector &wind) {
  const int dim = space.dim();
  CellMap map(space.mesh(), cell_quadrature(space.mesh().shape(), space.quadrature_degree(true)));
  const FieldValues values(space.velocity(), map);
  const int size = values.size() * dim;
  return assemble(
      space.velocity(), space.velocity(),
      [&](int cell, Values matrix) {
        map.reinit(cell);
        set_zero(matrix);
        for (int q = 0; q < map.size(); ++q) {
          const Tensor gradient = values.vector_gradient(wind, q);
          for (int row = 0; row < size; ++row) {
            const Point tested = map.weight(q) * values.shape(q, row / dim) * gradient[row % dim];
            for (int j = 0; j < values.size(); ++j)
              for (int c = 0; c < dim; ++c)
                matrix[row * size + j * dim + c] += tested[c] * values.shape(q, j);
          }
        }
      },
      dim, dim);
}

SparseMatrix convection_diffusion_matrix(const Space &space, const Linearisation &coefficients) {
  std::vector<Term> terms = {diffusion_term(coefficients.viscosity, space.dim())};
  if (coefficients.wind)
    terms.push_back(convection_term(space, *coefficients.wind));
  return assemble(space.velocity(), space.quadrature_degree(static_cast<bool>(coefficients.wind)),
                  terms);
}

double mesh_peclet_number(const Space &space, const Linearisation &coefficients) {
  if (!coefficients.wind)
    return 0;
  CellMap map(space.mesh(), cell_quadrature(space.mesh().shape(), 1));
  const FieldValues values(space.velocity(), map);

  double largest = 0;
  for (int cell = 0; cell < space.mesh().n_cells(); ++cell) {
    map.reinit(cell);
    const Point w = values.vector(*coefficients.wind, 0);
    largest = std::max(largest, inner(w, w) * crossing_time(map.to_reference(0, w)));
  }
  return mpi::max(largest) / (2 * space.degree() * coefficients.viscosity);
}

} // namespace ethos
