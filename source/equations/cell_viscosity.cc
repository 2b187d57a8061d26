#include <ethos/equations/cell_viscosity.h>
#include <ethos/mesh/cell_map.h>

namespace ethos {

Vector cell_viscosities(const Space &space, const Linearisation &medium) {
  if (medium.is_plain())
    return {};
  // Of drag h^2, at degree 2. Without it, the iterations of a strong drag double.
  constexpr double drag_share = 0.05;
  const Mesh &mesh = space.mesh();
  CellMap centre(mesh, at_points({mesh.shape().centre()}));
  Vector viscosities;
  for (int cell = 0; cell < mesh.n_cells(); ++cell) {
    centre.reinit(cell);
    const double width = 2 * thickness(centre) / space.degree();
    viscosities.push_back(medium.viscosity + drag_share * medium.drag().mean(cell) * width * width);
  }
  return viscosities;
}

} // namespace ethos
