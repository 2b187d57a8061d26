#include <ethos/assembled/discretisation.h>
#include <ethos/assembled/triangulation.h>
#include <ethos/base/sparse_algebra.h>

#include <deal.II/dofs/dof_renumbering.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_poly.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/fe_system.h>

namespace ethos {

namespace {
/// P2 with bubbles, which all count as inside the cell. An FESystem of deal.II 9.4 overruns a table
/// when a tetrahedron has unknowns on its faces, so constraints join the two sides instead.
class P2WithInnerBubbles : public dealii::FE_Poly<3> {
public:
  explicit P2WithInnerBubbles(const dealii::FE_Poly<3> &bubbles)
      : FE_Poly(bubbles.get_poly_space(),
                dealii::FiniteElementData<3>(std::vector<unsigned int>{1, 1, 0, 5},
                                             bubbles.reference_cell(), 1, bubbles.degree,
                                             dealii::FiniteElementData<3>::H1),
                std::vector<bool>(bubbles.n_dofs_per_cell()),
                std::vector<dealii::ComponentMask>(bubbles.n_dofs_per_cell(),
                                                   dealii::ComponentMask(1, true))) {
    unit_support_points = bubbles.get_unit_support_points();
    unit_face_support_points.assign(n_unique_faces(),
                                    dealii::FE_SimplexP<3>(2).get_unit_face_support_points());
  }

  std::string get_name() const override { return "P2WithInnerBubbles"; }
  std::unique_ptr<dealii::FiniteElement<3>> clone() const override {
    return std::make_unique<P2WithInnerBubbles>(*this);
  }
};

/// The field of each component.
std::vector<const Field *> fields_of(const Space &space) {
  std::vector<const Field *> fields(space.components(), &space.velocity());
  fields.push_back(&space.pressure());
  if (space.frame().enriched)
    fields.push_back(&space.cells());
  return fields;
}

template <int dim>
void distribute_dofs(const Space &space, dealii::DoFHandler<dim> &dof_handler) {
  const auto element = [](const Field &field) {
    return &field.element().source<dealii::FiniteElement<dim>>();
  };
  std::vector<const dealii::FiniteElement<dim> *> elements = {
      element(space.velocity()), element(space.pressure()), element(space.cells())};
  std::unique_ptr<dealii::FiniteElement<dim>> bubbles;
  if constexpr (dim == 3)
    if (space.has_bubbles()) {
      bubbles = std::make_unique<P2WithInnerBubbles>(
          dynamic_cast<const dealii::FE_Poly<3> &>(*elements[0]));
      elements[0] = bubbles.get();
    }
  std::vector<unsigned int> multiplicities = {static_cast<unsigned int>(space.components()), 1, 1};
  elements.resize(space.frame().enriched ? 3 : 2);
  multiplicities.resize(elements.size());
  dof_handler.distribute_dofs(dealii::FESystem<dim>(elements, multiplicities));
  std::vector<unsigned int> blocks(dof_handler.get_fe().n_components(), 1);
  std::fill_n(blocks.begin(), space.components(), 0);
  dealii::DoFRenumbering::component_wise(dof_handler, blocks);
}

/// Calls visit(component, local node of its field, degree of freedom) on each owned cell.
template <int dim, class Visitor>
void for_each_dof(const Space &space, const dealii::DoFHandler<dim> &dof_handler,
                  const Visitor &visit) {
  const std::vector<const Field *> fields = fields_of(space);
  const dealii::FiniteElement<dim> &system = dof_handler.get_fe();
  std::vector<dealii::types::global_dof_index> dofs(system.n_dofs_per_cell());
  int number = 0;
  for (const auto &cell : dof_handler.active_cell_iterators()) {
    if (!cell->is_locally_owned())
      continue;
    cell->get_dof_indices(dofs);
    for (int c = 0; c < count_of(fields); ++c)
      for (int i = 0; i < fields[c]->element().n_nodes(); ++i)
        visit(c, fields[c]->nodes(number)[i],
              static_cast<Index>(
                  dofs[system.component_to_system_index(c, fields[c]->element().source_index(i))]));
    ++number;
  }
}

/// For each component, the degree of freedom that stands for each independent node.
template <int dim>
std::vector<std::vector<Index>> find_representatives(const Space &space,
                                                     const dealii::DoFHandler<dim> &dof_handler) {
  const std::vector<const Field *> fields = fields_of(space);
  std::vector<std::vector<Index>> dofs;
  for (const Field *field : fields)
    dofs.emplace_back(field->n_local());
  for_each_dof(space, dof_handler, [&](int c, int node, Index dof) { dofs[c][node] = dof; });
  for (std::size_t c = 0; c < fields.size(); ++c)
    fields[c]->ghosts().update(dofs[c].data(), dofs[c].data() + fields[c]->n_owned(), 1);
  return dofs;
}
} // namespace

template <int dim>
Discretisation<dim>::Discretisation(const Space &space)
    : triangulation(make_triangulation<dim>(space.mesh())),
      mapping(make_mapping<dim>(space.mesh(), triangulation)), dof_handler(*triangulation) {
  distribute_dofs(space, dof_handler);
  const std::vector<const Field *> fields = fields_of(space);
  const std::vector<std::vector<Index>> representatives = find_representatives(space, dof_handler);

  // The space knows which nodes follow from others, across ranks and periods.
  std::map<Index, std::map<Index, double>> lines;
  dealii::IndexSet used = dealii::DoFTools::extract_locally_relevant_dofs(dof_handler);
  for_each_dof(space, dof_handler, [&](int c, int node, Index dof) {
    if ((node < fields[c]->n_independent() && representatives[c][node] == dof) ||
        lines.count(dof) > 0)
      return;
    fields[c]->for_each_master(node, [&](int master, double weight) {
      lines[dof][representatives[c][master]] += weight;
      used.add_index(representatives[c][master]);
    });
  });
  used.compress();
#if DEAL_II_VERSION_GTE(9, 6, 0)
  constraints.reinit(dof_handler.locally_owned_dofs(), used);
#else
  constraints.reinit(used);
#endif
  for (const auto &[dof, masters] : lines) {
    constraints.add_line(dof);
    constraints.add_entries(dof, {masters.begin(), masters.end()});
  }
  constraints.close();

  const int n = space.components();
  const std::vector<dealii::types::global_dof_index> counts =
      dealii::DoFTools::count_dofs_per_fe_block(dof_handler);
  const std::array<dealii::types::global_dof_index, 3> starts = {0, n * counts[0],
                                                                 dof_handler.n_dofs()};
  const int n_vertices = space.pressure().n_owned();
  for (const int block : {0, 1}) {
    owned.push_back(dof_handler.locally_owned_dofs().get_view(starts[block], starts[block + 1]));
    relevant.push_back(used.get_view(starts[block], starts[block + 1]));
    const Numbering unknowns(
        static_cast<int>(block == 0 ? space.velocity_size() : space.frame().size()));
    selections[block] = matrix_by_rows(
        unknowns, Numbering(static_cast<int>(owned[block].n_elements())), [&](int i, Rows &rows) {
          if (block == 0)
            rows.add(representatives[i % n][i / n], 1);
          else
            rows.add(
                (i < n_vertices ? representatives[n][i] : representatives[n + 1][i - n_vertices]) -
                    static_cast<Index>(starts[1]),
                1);
        });
    pick_[block] = selections[block].as_operator();
    spread_[block] = transpose(selections[block]).as_operator();
  }
}

template <int dim>
void Discretisation<dim>::to_blocks(ConstValues x, BlockVector &blocks) const {
  for (std::size_t block = 0, first = 0; block < 2; first += pick_[block++].rows())
    spread_[block].apply(x.part(first, pick_[block].rows()),
                         {blocks.block(block).begin(), spread_[block].rows()});
}

template <int dim>
void Discretisation<dim>::from_blocks(const BlockVector &blocks, Values x) const {
  for (std::size_t block = 0, first = 0; block < 2; first += pick_[block++].rows())
    pick_[block].apply({blocks.block(block).begin(), spread_[block].rows()},
                       x.part(first, pick_[block].rows()));
}

template <int dim>
auto Discretisation<dim>::solution(ConstValues x) const -> BlockVector {
  BlockVector distributed(owned, MPI_COMM_WORLD);
  to_blocks(x, distributed);
  constraints.distribute(distributed);
  BlockVector ghosted(owned, relevant, MPI_COMM_WORLD);
  ghosted = distributed;
  return ghosted;
}

template struct Discretisation<2>;
template struct Discretisation<3>;

} // namespace ethos
