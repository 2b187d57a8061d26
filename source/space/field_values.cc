#include <ethos/space/field_values.h>

namespace ethos {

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
  const int dim = field_->mesh().dim();
  const auto cell = nodes();
  Point value;
  for (int i = 0; i < size(); ++i)
    value += shape(q, i) * load_point(&function[std::size_t(cell[i]) * dim], dim);
  return value;
}

Tensor FieldValues::vector_gradient(const Vector &function, int q) const {
  const int dim = field_->mesh().dim();
  const auto cell = nodes();
  Tensor gradient;
  for (int c = 0; c < dim; ++c) {
    Point reference;
    for (int i = 0; i < size(); ++i)
      reference += function[std::size_t(cell[i]) * dim + c] * table_.gradient(q, i);
    gradient[c] = map_->gradient(q, reference);
  }
  return gradient;
}

void FieldValues::add_tested(Vector &target, int q, const Point &value) const {
  const int dim = field_->mesh().dim();
  const auto cell = nodes();
  for (int i = 0; i < size(); ++i)
    for (int c = 0; c < dim; ++c)
      target[std::size_t(cell[i]) * dim + c] += shape(q, i) * value[c];
}

} // namespace ethos
