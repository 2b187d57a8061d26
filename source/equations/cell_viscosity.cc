#include <ethos/equations/cell_viscosity.h>
#include <ethos/equations/grad_div_term.h>
#include <ethos/equations/known_values.h>
#include <ethos/mesh/cell_map.h>

namespace ethos {

Vector cell_viscosities(const Space &space, const Linearisation &medium) {
  if (medium.is_plain())
    return {};
  // Of drag h^2, at degree 2. Without it, the iterations of a strong drag double. Inertia, which is
  // the same everywhere, needs half.
  constexpr double drag_share = 0.05;
  const Mesh &mesh = space.mesh();
  CellMap centre(mesh, at_points({mesh.shape().centre()}));
  Vector viscosities;
  for (int cell = 0; cell < mesh.n_cells(); ++cell) {
    centre.reinit(cell);
    const double width = 2 * thickness(centre) / space.degree();
    viscosities.push_back(medium.viscosity_ratio().mean(cell) +
                          drag_share * (medium.reaction(cell) - medium.inertia / 2) * width *
                              width);
  }
  return viscosities;
}

Vector grad_div_viscosities(const Space &space, const Linearisation &equations) {
  if (!equations.form().stabilisation.grad_div)
    return {};
  CellMap centre(space.mesh(), at_points({space.mesh().shape().centre()}));
  const FieldValues velocity(space.velocity(), centre);
  const auto viscosity = [form = equations.form()](const auto &known) {
    return coarseness(form, known) * grad_div_viscosity(known) / known.viscosity;
  };
  Vector viscosities;
  for (int cell = 0; cell < space.mesh().n_cells(); ++cell) {
    centre.reinit(cell);
    viscosities.push_back(space.dim() == 2
                              ? viscosity(known_at<2>(equations, centre, velocity, 0))
                              : viscosity(known_at<3>(equations, centre, velocity, 0)));
  }
  return viscosities;
}

} // namespace ethos
