#pragma once

#include <ethos/mesh/mesh.h>

#include <deal.II/fe/mapping.h>
#include <deal.II/grid/tria.h>

namespace ethos {

/// The mesh's forest, or its pieces as a fully distributed triangulation. The locally owned cells
/// stand in the mesh's order. Collective.
template <int dim>
std::shared_ptr<const dealii::Triangulation<dim>> make_triangulation(const Mesh &mesh);

/// Gives the locally owned cells the shapes that they have in the mesh. Collective.
template <int dim>
std::shared_ptr<const dealii::Mapping<dim>>
make_mapping(const Mesh &mesh,
             const std::shared_ptr<const dealii::Triangulation<dim>> &triangulation);

} // namespace ethos
