#include <ethos/base/mpi.h>
#include <ethos/mesh/cylinder.h>
#include <ethos/mesh/generators.h>
#include <ethos/mesh/lattice.h>

namespace ethos {

namespace {
/// A lattice's size, in numbers that cannot overflow.
struct Layout {
  Box box;
  std::array<double, 3> counts{1, 1, 1};
  double step_cells = 0;
};

Layout layout_of(const MeshSettings &settings, int dim) {
  const auto &n = settings.subdivisions;
  if (settings.geometry == Geometry::box)
    return {settings.box, {1. * n[0], 1. * n[1], 1. * n[2]}, 0};
  const double per_unit = n[0] / 2.;
  const double depth = dim == 3 ? 1 : 0;
  return {
      {{-1, -1, -depth}, {settings.step_length, 1, depth}},
      {per_unit + std::max(1., std::round(settings.step_length * per_unit)), 1. * n[0], 1. * n[2]},
      per_unit};
}

/// The lattice after that many refinements, or coarsenings if negative.
Lattice lattice_of(const Layout &layout, int dim, int refinements) {
  Lattice lattice{dim, layout.box};
  for (int d = 0; d < dim; ++d)
    lattice.counts[d] = static_cast<int>(std::ldexp(layout.counts[d], refinements));
  lattice.step = static_cast<int>(std::ldexp(layout.step_cells, refinements));
  return lattice;
}

/// How often all counts can be halved.
int count_halvings(const Lattice &lattice) {
  const auto &n = lattice.counts;
  int halvings = 0;
  for (int bits = n[0] | n[1] | (lattice.dim == 3 ? n[2] : 0) | lattice.step; bits % 2 == 0;
       bits /= 2)
    ++halvings;
  return halvings;
}

int nearest_side(const Box &box, int dim, const Point &point) {
  int side = 0;
  double nearest = infinity;
  for (int s = 0; s < 2 * dim; ++s) {
    const double distance =
        std::abs(point[s / 2] - (s % 2 == 0 ? box.lower : box.upper)[s / 2]) / box.extent()[s / 2];
    if (distance < nearest) {
      nearest = distance;
      side = s;
    }
  }
  return side;
}

void name_boundaries(CoarseMesh &mesh, const std::vector<std::string> &names) {
  for (const std::string &name : names) {
    mesh.patches.push_back({count_of(mesh.groups)});
    mesh.groups.push_back({name, {}});
  }
}
} // namespace

CoarseMesh generate_mesh(const MeshSettings &settings, int dim, bool may_be_piece) {
  if (settings.geometry == Geometry::cylinder) {
    CoarseMesh mesh = cylinder_mesh({dim, settings.simplices});
    name_boundaries(mesh, {"inlet", "outlet", "walls", "cylinder"});
    mesh.refinements = settings.refinements;
    return mesh;
  }
  CoarseMesh mesh;
  mesh.shape = {dim, settings.simplices};
  const Layout layout = layout_of(settings, dim);
  const bool as_piece = may_be_piece && !settings.simplices;
  int refinements_done = 0;
  if (!settings.simplices)
    refinements_done =
        as_piece ? settings.refinements : -count_halvings(lattice_of(layout, dim, 0));
  mesh.refinements = settings.refinements - refinements_done;
  const Lattice lattice = lattice_of(layout, dim, refinements_done);
  if (as_piece || !may_be_piece || mpi::is_root())
    fill(mesh, lattice, as_piece);
  mesh.lattice_parents = lattice_parents(lattice, settings.simplices);

  const Box box = layout.box;
  if (settings.geometry == Geometry::box) {
    mesh.source = "the box";
    std::vector<std::string> names = {"left", "right", "bottom", "top", "back", "front"};
    names.resize(2 * dim);
    name_boundaries(mesh, names);
    mesh.patch_at = [box, dim](const Point &centre) { return nearest_side(box, dim, centre); };
  } else {
    mesh.source = "the step";
    name_boundaries(mesh, {"inlet", "outlet", "walls"});
    mesh.patch_at = [box](const Point &centre) {
      if (centre[0] < box.lower[0] + 1e-12)
        return 0;
      return centre[0] > box.upper[0] * (1 - 1e-12) ? 1 : 2;
    };
  }
  return mesh;
}

double count_generated_cells(const MeshSettings &settings, int dim) {
  const double refined = std::pow(2., dim * double(settings.refinements));
  if (settings.geometry == Geometry::cylinder)
    return refined * cylinder_mesh({dim, settings.simplices}).n_cells();
  const Layout layout = layout_of(settings, dim);
  const double boxes =
      (layout.counts[0] * layout.counts[1] - layout.step_cells * layout.step_cells) *
      layout.counts[2];
  return refined * boxes * (settings.simplices ? dim * (dim - 1) : 1);
}

} // namespace ethos
