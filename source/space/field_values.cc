#include <ethos/space/field_values.h>

namespace ethos {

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
  const int components = field_->mesh().components();
  const auto cell = nodes();
  Point value;
  for (int i = 0; i < size(); ++i)
    value += shape(q, i) * load_point(&function[std::size_t(cell[i]) * components], components);
  return value;
}

Tensor FieldValues::vector_gradient(const Vector &function, int q) const {
  const int components = field_->mesh().components();
  const auto cell = nodes();
  Tensor gradient;
  for (int c = 0; c < components; ++c) {
    Point reference;
    for (int i = 0; i < size(); ++i)
      reference += function[std::size_t(cell[i]) * components + c] * table_.gradient(q, i);
    gradient[c] = map_->gradient(q, reference);
  }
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
