#include <ethos/assembled/deal_ii_shapes.h>
#include <ethos/assembled/triangulation.h>

#include <deal.II/fe/fe_values.h>

namespace ethos {

namespace {
template <int dim>
class ShapesOnCells {
public:
  ShapesOnCells(const Field &field, const Quadrature &quadrature)
      : element_(field.element()), coordinates_(field.mesh().coordinates()),
        triangulation_(make_triangulation<dim>(field.mesh())),
        mapping_(make_mapping<dim>(field.mesh(), triangulation_)),
        values_(*mapping_, element_.source<dealii::FiniteElement<dim>>(),
                to_deal_ii<dim>(quadrature),
                dealii::update_values | dealii::update_gradients | dealii::update_JxW_values |
                    dealii::update_quadrature_points) {
    for (const auto &cell : triangulation_->active_cell_iterators())
      if (cell->is_locally_owned())
        cells_.emplace_back(cell);
  }

  void tabulate(int cell, Values table, Values weights) {
    values_.reinit(cells_[cell]);
    assign(weights, body_weights(values_, coordinates_));
    double *entry = table.data();
    for (int node = 0; node < element_.n_nodes(); ++node)
      for (const unsigned int q : values_.quadrature_point_indices()) {
        *entry++ = values_.shape_value(element_.source_index(node), q);
        for (int d = 0; d < dim; ++d)
          *entry++ = values_.shape_grad(element_.source_index(node), q)[d];
      }
  }

private:
  Element element_;
  Coordinates coordinates_;
  std::shared_ptr<const dealii::Triangulation<dim>> triangulation_;
  std::shared_ptr<const dealii::Mapping<dim>> mapping_;
  dealii::FEValues<dim> values_;
  std::vector<typename dealii::Triangulation<dim>::cell_iterator> cells_;
};

template <int dim>
CellShapes shapes_in(const Field &field, const Quadrature &quadrature) {
  return [shapes = std::make_shared<ShapesOnCells<dim>>(field, quadrature)](
             int cell, Values table, Values weights) { shapes->tabulate(cell, table, weights); };
}
} // namespace

CellShapes deal_ii_shapes(const Field &field, const Quadrature &quadrature) {
  return (field.mesh().dim() == 2 ? shapes_in<2> : shapes_in<3>)(field, quadrature);
}

} // namespace ethos
