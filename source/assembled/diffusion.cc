#include <ethos/assembled/component_terms.h>
#include <ethos/assembled/diffusion.h>

namespace ethos {

int diffusion_degree(const Field &field) {
  const int degree = field.element().degree();
  if (!field.mesh().shape().simplex)
    return 2 * degree;
  const int radius = field.mesh().coordinates().is_axisymmetric ? 1 : 0;
  return std::max(2 * degree - 2 + radius, field.mesh().is_curved() ? 5 : 1);
}

SparseMatrix laplace_matrix(const Field &field, const std::vector<bool> &only) {
  return assemble(field, diffusion_degree(field), component_terms(field, {}), only);
}

Vector laplace_diagonal(const Field &field, bool may_approximate) {
  const Mesh &mesh = field.mesh();
  CellMap map(mesh, cell_quadrature(mesh.shape(), diffusion_degree(field)));
  CellMap centre(mesh, at_points({mesh.shape().centre()}));
  const FieldValues values(field, map);
  // For each shape function, the reference integrals of the products of its derivatives.
  std::vector<Tensor> products(values.size());
  for (int q = 0; q < map.size(); ++q)
    for (int i = 0; i < values.size(); ++i)
      for (int k = 0; k < 3; ++k)
        products[i][k] += map.quadrature().weights[q] * values.reference_gradient(q, i)[k] *
                          values.reference_gradient(q, i);
  const auto square = [](const FieldValues &at, int q, int i) {
    const Point gradient = at.shape_gradient(q, i);
    return inner(gradient, gradient);
  };
  return assemble_diagonal(field, [&](int cell, Values entries) {
    centre.reinit(cell);
    if (centre.is_repeat())
      return;
    if (mapped_kind(mesh, cell, may_approximate) > CellKind::affine ||
        mesh.coordinates().is_axisymmetric) {
      map.reinit(cell);
      integrate_diagonal(map, values, square, entries);
      return;
    }
    set_zero(entries);
    for (int k = 0; k < mesh.dim(); ++k) {
      Point axis;
      axis[k] = centre.weight(0);
      const Point metric = centre.to_reference(0, centre.gradient(0, axis));
      for (int i = 0; i < values.size(); ++i)
        entries[i] += inner(metric, products[i][k]);
    }
  });
}

} // namespace ethos
