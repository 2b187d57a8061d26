#include <ethos/assembled/diffusion.h>
#include <ethos/assembled/mass.h>
#include <ethos/base/mpi.h>
#include <ethos/base/resources.h>
#include <ethos/multigrid/thin_clusters.h>
#include <ethos/preconditioners/mesh_traits.h>

namespace ethos {

namespace {
/// The fewest cells that a plane through their mean place cuts, of those across the three axes.
double cells_on_section(const Mesh &mesh) {
  Vector middle(3);
  for (int cell = 0; cell < mesh.n_cells(); ++cell)
    add(middle, 1. / mesh.cell_numbering().size(), mesh.vertex(cell, 0));
  mpi::sum_each(middle);
  Vector counts(mesh.dim());
  for (int cell = 0; cell < mesh.n_cells(); ++cell) {
    const Box box = mesh.bounding_box(cell);
    for (int d = 0; d < mesh.dim(); ++d)
      counts[d] += box.lower[d] <= middle[d] && middle[d] < box.upper[d] ? 1 : 0;
  }
  mpi::sum_each(counts);
  return *std::min_element(counts.begin(), counts.end());
}
} // namespace

MeshTraits::MeshTraits(const Space &space)
    : space_(space), clusters_(thin_clusters(space.linear())) {
  const Mesh &mesh = space.mesh();
  const Stretch stretch = cell_stretch(mesh);
  mean_thickness_ = stretch.mean_thickness;
  traits_.dim = space.dim();
  traits_.degree = space.degree();
  traits_.is_simplex = mesh.shape().simplex;
  traits_.has_bubbles = space.has_bubbles();
  traits_.has_slip = space.couples_components();
  traits_.has_thin_cells = clusters_.columns().size() > 0;
  traits_.largest_stretch = stretch.largest;
  traits_.mean_stretch = stretch.mean;
  traits_.skew = stretch.skew;
  traits_.cells_along = mesh.bounding_box().diameter() / stretch.mean_thickness;
  traits_.unknowns = space.global_size();
  traits_.section = cells_on_section(mesh) * space.global_size() / mesh.cell_numbering().size();
  traits_.memory = usable_memory_bytes();
}

const Vector &MeshTraits::node_widths() {
  if (node_widths_)
    return *node_widths_;
  Vector &widths = node_widths_.emplace(mass_diagonal(space_.velocity()));
  const Vector stiffness = laplace_diagonal(space_.velocity(), true);
  for (std::size_t node = 0; node < widths.size(); ++node)
    widths[node] = std::sqrt(widths[node] / stiffness[node]);
  return widths;
}

double MeshTraits::courant_number(ConstValues velocity, double inertia) {
  const Vector &widths = node_widths();
  double largest = 0;
  for (std::size_t node = 0; node < widths.size(); ++node) {
    const Point speed = load_point(&velocity[node * space_.components()], space_.dim());
    largest = std::max(largest, inner(speed, speed) / (widths[node] * widths[node]));
  }
  return std::sqrt(mpi::max(largest)) / inertia;
}

bool MeshTraits::is_inertial(const Linearisation &medium) {
  // Of the viscous diagonal over the inertial one, at all but a hundredth of the nodes.
  constexpr double most_ratio = 30;
  if (medium.inertia == 0)
    return false;
  double viscosity = 0;
  for (int cell = 0; cell < space_.mesh().n_cells(); ++cell)
    viscosity = std::max(viscosity, medium.viscosity_ratio().mean(cell));
  viscosity = mpi::max(viscosity);
  const Vector &widths = node_widths();
  const auto nodes_above = [&](double ratio) {
    return mpi::sum(
        static_cast<double>(std::count_if(widths.begin(), widths.end(), [&](double width) {
          return viscosity > ratio * medium.inertia * width * width;
        })));
  };
  return 100 * nodes_above(most_ratio) < space_.velocity().numbering().size() &&
         nodes_above(10 * most_ratio) == 0;
}

} // namespace ethos
