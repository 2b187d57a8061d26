#include <ethos/assembled/component_terms.h>
#include <ethos/assembled/diffusion.h>
#include <ethos/assembled/wind_slopes.h>
#include <ethos/base/vector_kernels.h>
#include <ethos/equations/known_values.h>
#include <ethos/equations/terms.h>

namespace ethos {

namespace {
/// Finds the terms' matrix at a point by applying them to a unit value and to unit derivatives
/// along the reference axes. The shape functions can then stay on the reference cell.
template <int dim>
class ComponentTerm {
public:
  ComponentTerm(const Field &velocity, Linearisation equations)
      : velocity_(&velocity), equations_(std::move(equations)) {}

  void operator()(const CellMap &map, const FieldValues &values, Values matrix) {
    prepare(map, values);
    if (!equations_.is_uniform() || !map.is_affine()) {
      by_quadrature(map, matrix);
      return;
    }
    std::array<double, width * width> factors{};
    std::array<const double *, width * width> integrals{};
    int count = 0;
    for_each_integral(map, [&](double factor, const Vector &integral) {
      factors[count] = factor;
      integrals[count++] = integral.data();
    });
    add_combination(matrix.data(), factors.data(), integrals.data(), count, matrix.size());
  }

  void diagonal(const CellMap &map, const FieldValues &values, Values diagonal) {
    prepare(map, values);
    set_zero(diagonal);
    if (equations_.is_uniform() && map.is_affine())
      return for_each_integral(map, [&](double factor, const Vector &integral) {
        for (int i = 0; i < n_; ++i)
          diagonal[i] += factor * integral[i * n_ + i];
      });
    for (int q = 0; q < map.size(); ++q) {
      const PointMatrix entries = probe(map, q);
      for (int k = 0; k < width; ++k)
        for (int l = 0; l < width; ++l)
          for (int i = 0; i < n_ && entries[k][l] != 0; ++i)
            diagonal[i] += entries[k][l] * row(q, k)[i] * row(q, l)[i];
    }
  }

private:
  static constexpr int width = 1 + dim; // the value, then the derivatives
  using PointMatrix = Mat<double, width>;

  const double *row(int q, int k) const { return &table_[std::size_t(q * width + k) * n_]; }

  void prepare(const CellMap &map, const FieldValues &values) {
    if (n_ > 0)
      return;
    n_ = values.size();
    wind_values_.emplace(*velocity_, map);
    for (int q = 0; q < map.size(); ++q)
      for (int k = 0; k < width; ++k)
        for (int i = 0; i < n_; ++i)
          table_.push_back(k == 0 ? values.shape(q, i) : values.reference_gradient(q, i)[k - 1]);
    left_ = right_ = table_;
  }

  /// On an affine cell, uniform terms are multiples of integrals over the reference cell.
  template <class Visitor>
  void for_each_integral(const CellMap &map, const Visitor &visit) {
    if (reference_integrals_.empty())
      integrate_on_reference_cell(map);
    const PointMatrix entries = probe(map, 0);
    for (int k = 0; k < width * width; ++k)
      if (const double entry = entries[k / width][k % width]; entry != 0)
        visit(entry / map.quadrature().weights[0], reference_integrals_[k]);
  }

  PointMatrix probe(const CellMap &map, int q) const {
    const Known<double, dim> known = known_at<dim>(equations_, map, *wind_values_, q);
    PointMatrix entries;
    for (int l = 0; l < width; ++l) {
      Unknowns<double, dim> unit{};
      unit.velocity[0] = l == 0 ? 1 : 0;
      unit.gradient[0] = to_vec<dim>(map.gradient(q, Point(l == 1, l == 2, l == 3)));
      const Tested<double, dim> tested = sum_of_terms(form_, known, unit);
      const Point flux = map.to_reference(q, to_point(tested.stress[0]));
      for (int k = 0; k < width; ++k)
        entries[k][l] = map.weight(q) * (k == 0 ? tested.source[0] : flux[k - 1]);
    }
    return entries;
  }

  void by_quadrature(const CellMap &map, Values matrix) {
    int n_rows = 0;
    for (int q = 0; q < map.size(); ++q) {
      const PointMatrix entries = probe(map, q);
      for (int k = 0; k < width; ++k) {
        if (dot(entries[k], entries[k]) == 0)
          continue;
        std::copy_n(row(q, k), n_, &left_[std::size_t(n_rows) * n_]);
        double *right = &right_[std::size_t(n_rows++) * n_];
        for (int j = 0; j < n_; ++j) {
          double total = 0;
          for (int l = 0; l < width; ++l)
            total += entries[k][l] * row(q, l)[j];
          right[j] = total;
        }
      }
    }
    add_transposed_product(left_.data(), right_.data(), n_rows, n_, n_, matrix.data());
  }

  void integrate_on_reference_cell(const CellMap &map) {
    reference_integrals_.assign(width * width, Vector(std::size_t(n_) * n_));
    for (int k = 0; k < width * width; ++k)
      for (int q = 0; q < map.size(); ++q)
        for (int i = 0; i < n_; ++i)
          add(Values(reference_integrals_[k]).part(std::size_t(i) * n_, n_),
              map.quadrature().weights[q] * row(q, k / width)[i],
              {row(q, k % width), std::size_t(n_)});
  }

  const Field *velocity_;
  Linearisation equations_;
  Form form_ = equations_.form();
  std::optional<FieldValues> wind_values_;
  int n_ = 0;
  Vector table_, left_, right_;
  std::vector<Vector> reference_integrals_;
};

Term term_of(const Field &velocity, const Linearisation &equations) {
  if (velocity.mesh().dim() == 2)
    return {ComponentTerm<2>(velocity, equations), equations.is_uniform()};
  return {ComponentTerm<3>(velocity, equations), equations.is_uniform()};
}

/// (w . grad u, v), without the cost of probing at each point.
Term convection_term(const Field &velocity, const std::shared_ptr<const Vector> &wind) {
  return {
      [&velocity, wind, winds = std::optional<WindSlopes>(), shapes = Vector(),
       slopes = Vector()](const CellMap &map, const FieldValues &values, Values matrix) mutable {
        const int n = values.size();
        if (!winds) {
          winds.emplace(velocity, *wind, map, values);
          for (int k = 0; k < map.size() * n; ++k)
            shapes.push_back(values.shape(k / n, k % n));
          slopes = shapes;
        }
        winds->reinit();
        for (int q = 0; q < map.size(); ++q)
          winds->slopes_along(q, map.weight(q) * map.to_reference(q, winds->wind(q)),
                              &slopes[std::size_t(q) * n]);
        add_transposed_product(shapes.data(), slopes.data(), map.size(), n, n, matrix.data());
      }};
}

template <int dim>
Vector diagonal_in(const Space &space, const Linearisation &equations) {
  CellMap map(space.mesh(), space.quadrature());
  const FieldValues values(space.velocity(), map);
  ComponentTerm<dim> term(space.velocity(), equations);
  return assemble_diagonal(space.velocity(), [&](int cell, Values entries) {
    map.reinit(cell);
    if (!map.is_repeat() || !equations.is_uniform())
      term.diagonal(map, values, entries);
  });
}
} // namespace

std::vector<Term> component_terms(const Field &velocity, const Linearisation &equations) {
  // The wind goes apart, since the rest is mostly the same at each point and often on each cell.
  Linearisation still = equations;
  still.wind = nullptr;
  std::vector<Term> terms;
  if (equations.viscosity > 0)
    terms.push_back(term_of(velocity, still));
  if (equations.wind)
    terms.push_back(convection_term(velocity, equations.wind));
  return terms;
}

Term cell_diffusion_term(const Field &field, ConstValues viscosities) {
  return {[viscosities, laplacian = term_of(field, {}),
           plain = Vector()](const CellMap &map, const FieldValues &values, Values matrix) mutable {
    if (!map.is_repeat())
      plain.clear();
    if (viscosities[map.cell()] == 0)
      return;
    if (plain.empty()) {
      plain.resize(matrix.size());
      laplacian.add(map, values, plain);
    }
    add(matrix, viscosities[map.cell()], plain);
  }};
}

SparseMatrix component_matrix(const Space &space, const Linearisation &equations) {
  return assemble(space.velocity(), space.quadrature_degree(),
                  component_terms(space.velocity(), equations));
}

Vector component_diagonal(const Space &space, const Linearisation &equations,
                          bool may_approximate) {
  if (!equations.is_plain() || equations.wind)
    return (space.dim() == 2 ? diagonal_in<2> : diagonal_in<3>)(space, equations);
  Vector diagonal = laplace_diagonal(space.velocity(), may_approximate);
  scale(diagonal, equations.viscosity);
  return diagonal;
}

} // namespace ethos
