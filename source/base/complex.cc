#include <ethos/base/complex.h>
#include <ethos/base/mpi.h>

#include <algorithm>
#include <array>

namespace ethos {

Vector real_part(const ComplexVector &x) {
  Vector part(x.size());
  std::transform(x.begin(), x.end(), part.begin(), [](Complex value) { return value.real(); });
  return part;
}

Vector imaginary_part(const ComplexVector &x) {
  Vector part(x.size());
  std::transform(x.begin(), x.end(), part.begin(), [](Complex value) { return value.imag(); });
  return part;
}

ComplexVector from_parts(ConstValues real, ConstValues imaginary) {
  ComplexVector x(real.begin(), real.end());
  for (std::size_t i = 0; i < imaginary.size(); ++i)
    x[i].imag(imaginary[i]);
  return x;
}

ComplexVector conjugate(ComplexVector x) {
  for (Complex &value : x)
    value = std::conj(value);
  return x;
}

ComplexVector weighted(ConstValues weights, ComplexVector x) {
  for (std::size_t i = 0; i < x.size(); ++i)
    x[i] *= weights[i];
  return x;
}

Complex dot(const ComplexVector &x, const ComplexVector &y) {
  Complex own;
  for (std::size_t i = 0; i < x.size(); ++i)
    own += std::conj(x[i]) * y[i];
  std::array parts = {own.real(), own.imag()};
  mpi::sum_each(parts);
  return {parts[0], parts[1]};
}

double norm(const ComplexVector &x) {
  return std::sqrt(dot(x, x).real());
}

void add(ComplexVector &y, Complex factor, const ComplexVector &x) {
  for (std::size_t i = 0; i < x.size(); ++i)
    y[i] += factor * x[i];
}

void scale(ComplexVector &x, Complex factor) {
  for (Complex &value : x)
    value *= factor;
}

ComplexOperator on_parts(const std::function<Vector(ConstValues)> &map) {
  return [map](const ComplexVector &x) {
    const Vector real = map(real_part(x));
    const Vector imaginary = imaginary_part(x);
    return from_parts(real, max_norm(imaginary) > 0 ? map(imaginary) : Vector());
  };
}

} // namespace ethos
