#pragma once

#include <ethos/mesh/mesh.h>

#include <deal.II/fe/mapping.h>
#include <deal.II/grid/tria.h>

namespace ethos {

/// The mesh's forest, or else its cells as a fully distributed triangulation. The locally owned
/// cells stand in the mesh's order. Collective.
template <int dim>
std::shared_ptr<const dealii::Triangulation<dim>> make_triangulation(const Mesh &mesh);

/// Gives the locally owned cells the shapes that they have in the mesh. Collective.
template <int dim>
std::shared_ptr<const dealii::Mapping<dim>>
make_mapping(const Mesh &mesh,
             const std::shared_ptr<const dealii::Triangulation<dim>> &triangulation);

template <int dim>
dealii::Quadrature<dim> to_deal_ii(const Quadrature &rule) {
  std::vector<dealii::Point<dim>> points(rule.size());
  for (int q = 0; q < rule.size(); ++q)
    for (int d = 0; d < dim; ++d)
      points[q][d] = rule.points[q][d];
  return {points, rule.weights};
}

/// The volumes that an FEValues' points stand for.
template <class ShapeValues>
Vector body_weights(const ShapeValues &values, const Coordinates &coordinates) {
  Vector weights = values.get_JxW_values();
  for (const unsigned int q : values.quadrature_point_indices())
    weights[q] *=
        coordinates.measure({values.quadrature_point(q)[0], values.quadrature_point(q)[1]});
  return weights;
}

} // namespace ethos
