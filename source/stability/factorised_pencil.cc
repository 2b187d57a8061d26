#include <ethos/assembled/trilinos.h>
#include <ethos/stability/pencil.h>

namespace ethos {

namespace {
ComplexMatrix shifted_matrix(const ComplexMatrix &jacobian, const ComplexMatrix &mass,
                             Complex shift) {
  ComplexMatrix result = jacobian;
  const auto add_to = [](SparseMatrix &part, double factor, const SparseMatrix &other) {
    if (other && factor != 0)
      part = part ? part + factor * other : factor * other;
  };
  add_to(result.real, shift.real(), mass.real);
  add_to(result.real, -shift.imag(), mass.imaginary);
  add_to(result.imaginary, shift.imag(), mass.real);
  add_to(result.imaginary, shift.real(), mass.imaginary);
  return result;
}

/// Unknowns in which all rows have the size 1 let the pivoting work in any units and on any
/// grading. A constraint takes its size from the others.
Vector pivoting_units(const SparseMatrix &jacobian, const SparseMatrix &mass, double rate) {
  const Vector masses = mass.diagonal();
  const Vector diagonal = jacobian.diagonal();
  Vector units(masses.size());
  for (std::size_t i = 0; i < units.size(); ++i)
    units[i] =
        masses[i] != 0 ? 1 / std::sqrt(std::abs(diagonal[i]) + rate * std::abs(masses[i])) : 0;
  const SparseMatrix scaled = jacobian * diagonal_matrix(units);
  for (int i = 0; i < scaled.n_rows(); ++i) {
    double stiffness = std::abs(diagonal[i]);
    scaled.entries().for_each(i, [&](int, double value) { stiffness += value * value; });
    if (masses[i] == 0)
      units[i] = stiffness > 0 ? 1 / std::sqrt(stiffness) : 1;
  }
  return units;
}

ComplexOperator complex_inverse(const ComplexMatrix &matrix, const Vector &units) {
  const SparseMatrix real = in_units(matrix.real, units);
  return
      [units, inverse = matrix.imaginary ? direct_inverse(real, in_units(matrix.imaginary, units))
                                         : on_parts(direct_inverse(real))](const ComplexVector &b) {
        return weighted(units, inverse(weighted(units, b)));
      };
}
} // namespace

Pencil factorised_pencil(const PencilMatrices &matrices, bool is_adjoint) {
  const ComplexMatrix jacobian = is_adjoint ? matrices.jacobian.adjoint() : matrices.jacobian;
  const ComplexMatrix mass = is_adjoint ? matrices.mass.adjoint() : matrices.mass;
  const auto on_all = [to_free = on_parts(matrices.to_free.as_operator()),
                       from_free = on_parts(transpose(matrices.to_free).as_operator())](
                          const ComplexOperator &op) -> ComplexOperator {
    return [=](const ComplexVector &x) { return from_free(op(to_free(x))); };
  };
  const auto shifted = [=](Complex shift) -> Pencil::Shifted {
    const ComplexMatrix matrix = shifted_matrix(jacobian, mass, shift);
    return {
        on_all(matrix.as_operator()),
        on_all(complex_inverse(matrix, pivoting_units(jacobian.real, mass.real, std::abs(shift))))};
  };
  return {on_all(mass.as_operator()), shifted, !jacobian.imaginary && !mass.imaginary, true, 1e-11};
}

} // namespace ethos
