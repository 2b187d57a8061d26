#include <ethos/base/mpi.h>
#include <ethos/space/scalar_fields.h>

#include <algorithm>

namespace ethos {

double ScalarField::at(const FieldValues &shapes, int q) const {
  const double *values = &cell_values[std::size_t(shapes.cell()) * shapes.size()];
  double total = 0;
  for (int i = 0; i < shapes.size(); ++i)
    total += shapes.shape(q, i) * values[i];
  return std::clamp(total, lower, upper);
}

ScalarFields::ScalarFields(const Field &velocity, const std::vector<ScalarSettings> &settings) {
  for (const ScalarSettings &scalar : settings) {
    CellMap nodes(velocity.mesh(), at_points(velocity.element().nodes()));
    Vector &values = fields_.emplace_back().cell_values;
    mpi::agree([&] {
      for (int cell = 0; cell < velocity.mesh().n_cells(); ++cell) {
        nodes.select(cell);
        for (int i = 0; i < nodes.size(); ++i)
          values.push_back(scalar.initial_value.scalar(nodes.point(i)));
      }
    });
  }
}

Values ScalarFields::at(const FieldValues &shapes, int q,
                        std::initializer_list<double> first) const {
  variables_ = first;
  for (const ScalarField &field : fields_)
    variables_.push_back(field.at(shapes, q));
  return variables_;
}

} // namespace ethos
