#pragma once

#include <ethos/equations/linearisation.h>
#include <ethos/space/field_values.h>

namespace ethos {

/// What is known at a point of the cell that `map` is at; `velocity` has the shape functions there.
template <int dim>
Known<double, dim> known_at(const Linearisation &equations, const CellMap &map,
                            const FieldValues &velocity, int q) {
  Known<double, dim> known{};
  known.viscosity = equations.viscosity;
  for (int k = 0; k < coefficient::count; ++k)
    known.coefficients[k] = equations.coefficients[k].at(map.cell(), q, map.size());
  if (equations.wind)
    known.wind = to_vec<dim>(velocity.vector(*equations.wind, q));
  if (equations.newton)
    known.state_gradient = to_mat<dim>(velocity.vector_gradient(*equations.wind, q));
  return known;
}

} // namespace ethos
