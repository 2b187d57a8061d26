#pragma once

#include <ethos/preconditioners/ingredients.h>

namespace ethos {

// Long pressure waves in a narrow passage drive the flow u = -k grad p / viscosity, where the
// mobility k solves -Laplace k = 1, or the like in another medium, with the velocity's boundary
// conditions.

/// E K_k^-1 E^T, with K_k the matrix of (k grad p, grad q); and the like for the cell pressure, if
/// some cells are longer than their passage is wide.
Operator lubrication_inverse(Ingredients &in);

/// The least eigenvalue of (K_k, Q1) times the typical viscosity ratio, which is about gamma^2 in a
/// passage. It is 1 in a stout box.
double longest_wave_eigenvalue(Ingredients &in);

} // namespace ethos
