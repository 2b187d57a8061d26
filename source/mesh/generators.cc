#include <ethos/mesh/cylinder.h>
#include <ethos/mesh/generators.h>
#include <ethos/mesh/mesh_checks.h>

namespace ethos {

namespace {
/// A grid of boxes, less those of its lower left corner where the step is.
struct Lattice {
  Box box;
  std::array<double, 3> counts{1, 1, 1};
  double step_cells = 0;
};

Lattice lattice_of(const MeshSettings &settings, int dim) {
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

/// The union jack, and in 3D six tetrahedra around a diagonal. The diagonals alternate, and
/// `flips` has a bit for each direction in which this one runs backwards.
void add_simplices(CoarseMesh &mesh, const std::array<int, 8> &corners, int flips) {
  const int dim = mesh.shape.dim;
  std::array<int, 3> axes = {0, 1, 2};
  do {
    int corner = flips;
    mesh.cells.push_back(corners[corner]);
    for (int d = 0; d < dim; ++d) {
      corner ^= 1 << axes[d];
      mesh.cells.push_back(corners[corner]);
    }
    if (corner_volume(mesh, mesh.n_cells() - 1, 0) < 0)
      mesh.mirror(mesh.n_cells() - 1);
  } while (std::next_permutation(axes.begin(), axes.begin() + dim));
}

/// The simplices of an even lattice are those of the one half as fine, bisected. A coarse diagonal
/// runs from the even coarse indices to the odd ones.
template <class Numberer>
void add_midpoints(CoarseMesh &mesh, const std::array<int, 3> &n, int step,
                   const Numberer &vertex) {
  const int depth = mesh.shape.dim == 3 ? n[2] : 0;
  for (int h = 1; (n[0] | n[1] | depth | step) % (2 * h) == 0; h *= 2) {
    const auto end = [h](int i, int sign) {
      return i / h % 2 == 0 ? i : i + (i / h % 4 == 1 ? -h : h) * sign;
    };
    for (int k = 0; k <= depth; k += h)
      for (int j = 0; j <= n[1]; j += h)
        for (int i = j < step ? step : 0; i <= n[0]; i += h)
          if ((i | j | k) % (2 * h) != 0)
            mesh.midpoints.push_back({vertex(i, j, k), vertex(end(i, 1), end(j, 1), end(k, 1)),
                                      vertex(end(i, -1), end(j, -1), end(k, -1))});
  }
}

void fill(CoarseMesh &mesh, const Lattice &lattice) {
  const int dim = mesh.shape.dim;
  const std::array<int, 3> n = {int(lattice.counts[0]), int(lattice.counts[1]),
                                int(lattice.counts[2])};
  const int step = static_cast<int>(lattice.step_cells);
  const auto coordinate = [&](int d, int i) {
    const auto between = [](double a, double b, double t) { return (1 - t) * a + t * b; };
    if (d == 0 && step > 0)
      return i <= step ? between(-1, 0, 1. * i / step)
                       : between(0, lattice.box.upper[0], 1. * (i - step) / (n[0] - step));
    return between(lattice.box.lower[d], lattice.box.upper[d], 1. * i / n[d]);
  };
  std::vector<int> numbers(std::size_t(n[0] + 1) * (n[1] + 1) * (n[2] + 1), -1);
  const auto vertex = [&](int i, int j, int k) {
    int &number = numbers[(std::size_t(k) * (n[1] + 1) + j) * (n[0] + 1) + i];
    if (number < 0) {
      number = count_of(mesh.vertices);
      mesh.vertices.emplace_back(coordinate(0, i), coordinate(1, j), coordinate(2, k));
    }
    return number;
  };
  // In 3D the last diagonal always meets the corner, which leaves no tetrahedron stranded there.
  const auto flip = [&](int d, int i) {
    return i % 2 == 1 || (dim == 3 && i > 0 && i == n[d] - 1) ? 1 << d : 0;
  };

  for (int k = 0; k < n[2]; ++k)
    for (int j = 0; j < n[1]; ++j)
      for (int i = j < step ? step : 0; i < n[0]; ++i) {
        std::array<int, 8> corners{};
        for (int v = 0; v < 1 << dim; ++v)
          corners[v] = vertex(i + v % 2, j + v / 2 % 2, k + v / 4);
        if (mesh.shape.simplex)
          add_simplices(mesh, corners, flip(0, i) + flip(1, j) + flip(2, k));
        else
          mesh.cells.insert(mesh.cells.end(), corners.begin(), corners.begin() + (1 << dim));
      }
  if (mesh.shape.simplex)
    add_midpoints(mesh, n, step, vertex);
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
    mesh.groups.push_back({name, ""});
  }
}
} // namespace

CoarseMesh generate_mesh(const MeshSettings &settings, int dim) {
  if (settings.geometry == Geometry::cylinder) {
    CoarseMesh mesh = cylinder_mesh({dim, settings.simplices});
    name_boundaries(mesh, {"inlet", "outlet", "walls", "cylinder"});
    mesh.refinements = settings.refinements;
    return mesh;
  }
  CoarseMesh mesh;
  mesh.shape = {dim, settings.simplices};
  mesh.refinements = settings.refinements;
  Lattice lattice = lattice_of(settings, dim);
  const auto is_even = [](double count) { return std::fmod(count, 2) == 0; };
  while (!settings.simplices && is_even(lattice.step_cells) &&
         std::all_of(lattice.counts.begin(), lattice.counts.begin() + dim, is_even)) {
    for (int d = 0; d < dim; ++d)
      lattice.counts[d] /= 2;
    lattice.step_cells /= 2;
    ++mesh.refinements;
  }
  fill(mesh, lattice);

  const Box box = lattice.box;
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
  const Lattice lattice = lattice_of(settings, dim);
  const double boxes =
      (lattice.counts[0] * lattice.counts[1] - lattice.step_cells * lattice.step_cells) *
      lattice.counts[2];
  return refined * boxes * (settings.simplices ? dim * (dim - 1) : 1);
}

} // namespace ethos
