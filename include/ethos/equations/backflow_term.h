#pragma once

#include <ethos/equations/at_a_point.h>

namespace ethos {

/// -(min(w . n, 0) u, v) / 2 on natural boundaries, which takes out the energy that backflow brings
/// in. Returns the matrix between u and v.
inline Tensor backflow_term(const Form &form, const Point &wind, const Point &normal) {
  Tensor matrix;
  for (int c = 0; c < 3 && inner(wind, normal) < 0; ++c) {
    if (form.is_newton)
      matrix[c] = -wind[c] / 2 * normal;
    matrix[c][c] -= inner(wind, normal) / 2;
  }
  return matrix;
}

} // namespace ethos
