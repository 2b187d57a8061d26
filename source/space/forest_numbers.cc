#include <ethos/space/node_numbers.h>

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/lac/affine_constraints.h>

namespace ethos {

namespace {
template <int dim>
NodeNumbers number_in(const Forest &forest, const Element &element) {
  dealii::DoFHandler<dim> handler(*forest.source<dealii::Triangulation<dim>>());
  handler.distribute_dofs(element.source<dealii::FiniteElement<dim>>());

  NodeNumbers numbers;
  numbers.n_owned = static_cast<int>(handler.n_locally_owned_dofs());
  numbers.cell_nodes.reserve(std::size_t(handler.get_triangulation().n_active_cells()) *
                             element.n_nodes());
  std::vector<dealii::types::global_dof_index> indices(element.n_nodes());
  for (const auto &cell : handler.active_cell_iterators())
    if (cell->is_locally_owned()) {
      cell->get_dof_indices(indices);
      for (int node = 0; node < element.n_nodes(); ++node)
        numbers.cell_nodes.push_back(static_cast<Index>(indices[element.source_index(node)]));
    }

  if (forest.has_hanging_nodes()) {
    dealii::AffineConstraints<double> constraints;
    dealii::DoFTools::make_hanging_node_constraints(handler, constraints);
    for (const auto &line : constraints.get_lines())
      for (const auto &[master, weight] : line.entries)
        numbers.dependencies[static_cast<Index>(line.index)].emplace_back(master, weight);
  }
  return numbers;
}
} // namespace

NodeNumbers number_nodes(const Forest &forest, const Element &element) {
  return element.shape().dim == 2 ? number_in<2>(forest, element) : number_in<3>(forest, element);
}

} // namespace ethos
