#include <ethos/space/field_values.h>

namespace ethos {

namespace {
/// Calls visit(i, value) for a vector field's nodes on the cell.
template <class Visitor>
void for_each_node(const FieldValues &shapes, const Vector &function, const Visitor &visit) {
  const auto nodes = shapes.nodes();
  const double *values = function.data();
  if (shapes.field().mesh().components() == 3)
    for (int i = 0; i < shapes.size(); ++i)
      visit(i, load_point(values + 3 * std::size_t(nodes[i]), 3));
  else
    for (int i = 0; i < shapes.size(); ++i)
      visit(i, load_point(values + 2 * std::size_t(nodes[i]), 2));
}
} // namespace

Tensor FieldValues::shape_gradient(int q, int i, int c) const {
  Point value;
  value[c] = shape(q, i);
  Tensor gradient;
  gradient[c] = shape_gradient(q, i);
  if (field_->mesh().coordinates().is_axisymmetric)
    Coordinates::complete_gradient(map_->curvature(q), value, gradient);
  return gradient;
}

double FieldValues::scalar(const Vector &function, int q) const {
  const auto cell = nodes();
  double value = 0;
  for (int i = 0; i < size(); ++i)
    value += shape(q, i) * function[cell[i]];
  return value;
}

double FieldValues::cellwise(const Vector &function, int q) const {
  const double *values = &function[std::size_t(cell()) * size()];
  double value = 0;
  for (int i = 0; i < size(); ++i)
    value += shape(q, i) * values[i];
  return value;
}

Point FieldValues::vector(const Vector &function, int q) const {
  const double *shapes = &table_.values[std::size_t(q) * size()];
  Point value;
  for_each_node(*this, function, [&](int i, const Point &nodal) { value += shapes[i] * nodal; });
  return value;
}

Tensor FieldValues::vector_gradient(const Vector &function, int q) const {
  const Point *slopes = &table_.gradient(q, 0);
  Tensor gradient;
  for_each_node(*this, function, [&](int i, const Point &nodal) {
    for (int c = 0; c < 3; ++c)
      gradient[c] += nodal[c] * slopes[i];
  });
  for (int c = 0; c < 3; ++c)
    gradient[c] = map_->gradient(q, gradient[c]);
  if (!field_->mesh().coordinates().is_axisymmetric)
    return gradient;
  if (map_->curvature(q) > 0)
    Coordinates::complete_gradient(map_->curvature(q), vector(function, q), gradient);
  else
    Coordinates::complete_gradient_on_axis(gradient);
  return gradient;
}

void FieldValues::add_tested(Vector &target, int q, const Point &value) const {
  const int components = field_->mesh().components();
  const auto cell = nodes();
  for (int i = 0; i < size(); ++i)
    for (int c = 0; c < components; ++c)
      target[std::size_t(cell[i]) * components + c] += shape(q, i) * value[c];
}

} // namespace ethos
