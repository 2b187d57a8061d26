#pragma once

#include <ethos/base/vector.h>

#include <complex>
#include <functional>

namespace ethos {

using Complex = std::complex<double>;
/// This rank's share of a distributed vector. Functions that reduce are collective.
using ComplexVector = std::vector<Complex>;
using ComplexOperator = std::function<ComplexVector(const ComplexVector &)>;

Vector real_part(const ComplexVector &x);
Vector imaginary_part(const ComplexVector &x);
/// An empty imaginary part is zero.
ComplexVector from_parts(ConstValues real, ConstValues imaginary = {});
ComplexVector conjugate(ComplexVector x);
/// Entry by entry.
ComplexVector weighted(ConstValues weights, ComplexVector x);

/// x^H y
Complex dot(const ComplexVector &x, const ComplexVector &y);
double norm(const ComplexVector &x);
/// y += factor x
void add(ComplexVector &y, Complex factor, const ComplexVector &x);
void scale(ComplexVector &x, Complex factor);

/// A real map, on each part that is not zero.
ComplexOperator on_parts(const std::function<Vector(ConstValues)> &map);

} // namespace ethos
