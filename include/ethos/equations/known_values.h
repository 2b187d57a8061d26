#pragma once

#include <ethos/equations/linearisation.h>
#include <ethos/space/field_values.h>

namespace ethos {

/// These two are for the stabilisation.
template <int dim>
void set_element(Known<double, dim> &known, const Element &element) {
  known.is_simplex = element.shape().simplex;
  known.degree =
      known.is_simplex ? std::min(element.degree(), 2) : element.degree(); // without bubbles
}

template <int dim>
void set_geometry(Known<double, dim> &known, const CellMap &map, int q, const Element &element) {
  for (int k = 0; k < map.dim(); ++k)
    known.inverse_jacobian[k] = to_vec<dim>(map.gradient(q, Point(k == 0, k == 1, k == 2)));
  set_element(known, element);
}

/// What is known at a point of the cell that `map` is at; `velocity` has the shape functions there.
template <int dim>
Known<double, dim> known_at(const Linearisation &equations, const CellMap &map,
                            const FieldValues &velocity, int q) {
  Known<double, dim> known{};
  known.viscosity = equations.viscosity;
  known.inertia = equations.inertia;
  known.rotation = equations.rotation;
  known.is_axisymmetric = dim == 3 && velocity.field().mesh().coordinates().is_axisymmetric;
  known.curvature = map.curvature(q);
  for (int k = 0; k < (equations.has_drag_slope ? coefficient::count : coefficient::drag_slope);
       ++k)
    known.coefficients[k] = equations.coefficients[k].at(map.cell(), q, map.size());
  if (equations.wind)
    known.wind = to_vec<dim>(velocity.vector(*equations.wind, q));
  if (equations.wind && equations.is_conservative)
    known.wind_divergence = trace(velocity.vector_gradient(*equations.wind, q));
  if (equations.newton || equations.state)
    known.state_gradient = to_mat<dim>(velocity.vector_gradient(equations.about(), q));
  if (equations.wind && equations.stabilisation.on_cells())
    set_geometry(known, map, q, velocity.field().element());
  return known;
}

} // namespace ethos
