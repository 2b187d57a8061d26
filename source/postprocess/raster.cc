#include <ethos/base/mpi.h>
#include <ethos/postprocess/raster.h>
#include <ethos/space/solution_values.h>

namespace ethos {

namespace {
/// A point in pixel coordinates, with z = 0 on the picture's plane.
struct Sample {
  Point position;
  std::array<double, Raster::first_scalar + Raster::most_scalars> values{};
};

/// Pixel centres lie at the integers.
Point to_pixels(const Raster &raster, const Point &point) {
  const Point place = raster.plane.coordinates(point);
  const Point offset = place - raster.box.lower;
  const Point extent = raster.box.extent();
  return {offset[0] / extent[0] * raster.width - 0.5, offset[1] / extent[1] * raster.height - 0.5,
          place[2] / extent[0] * raster.width};
}

struct PixelRange {
  PixelRange(const Raster &raster, const Box &box)
      : crosses_plane(box.lower[2] <= 0 && box.upper[2] >= 0) {
    for (int d = 0; d < 2; ++d) {
      first[d] = std::max(0, static_cast<int>(std::ceil(box.lower[d] - 1e-6)));
      last[d] = std::min((d == 0 ? raster.width : raster.height) - 1,
                         static_cast<int>(std::floor(box.upper[d] + 1e-6)));
    }
  }
  bool is_empty() const { return !crosses_plane || first[0] > last[0] || first[1] > last[1]; }
  bool crosses_plane;
  std::array<int, 2> first{}, last{};
};

void draw_simplex(Raster &raster, const std::array<const Sample *, 4> &corners, int dim) {
  Box box;
  Tensor edges = {Point(), Point(), Point(0, 0, 1)};
  for (int v = 0; v <= dim; ++v) {
    box.include(corners[v]->position);
    if (v > 0)
      edges[v - 1] = corners[v]->position - corners[0]->position;
  }
  const PixelRange range(raster, box);
  if (range.is_empty() || std::abs(determinant(edges)) < 1e-12)
    return;
  const Tensor to_weights = inverse_transposed(edges);
  for (int j = range.first[1]; j <= range.last[1]; ++j)
    for (int i = range.first[0]; i <= range.last[0]; ++i) {
      const Point weights = to_weights * (Point(i, j) - corners[0]->position);
      if (CellShape{dim, true}.distance_outside(weights) > 1e-6)
        continue;
      for (int layer = 0; layer < raster.n_layers(); ++layer) {
        double value = corners[0]->values[layer];
        for (int v = 1; v <= dim; ++v)
          value += weights[v - 1] * (corners[v]->values[layer] - corners[0]->values[layer]);
        raster.values[raster.place(static_cast<Raster::Layer>(layer), i, j)] =
            static_cast<float>(std::isnan(value) ? -infinity : value);
      }
    }
}

/// Each small cube of the lattice is two triangles or six tetrahedra.
void draw_lattice(Raster &raster, const std::vector<Sample> &samples, int steps, int dim) {
  const std::array<int, 3> strides = {1, steps + 1, (steps + 1) * (steps + 1)};
  for (int k = 0; k < power(steps, dim); ++k) {
    std::array<int, 3> axes = {0, 1, 2};
    do {
      std::array<const Sample *, 4> corners = {
          &samples[k % steps + k / steps % steps * strides[1] + k / steps / steps * strides[2]]};
      for (int d = 0; d < dim; ++d)
        corners[d + 1] = corners[d] + strides[axes[d]];
      draw_simplex(raster, corners, dim);
    } while (std::next_permutation(axes.begin(), axes.begin() + dim));
  }
}

/// On a simplex, the cube's lattice is collapsed.
Quadrature lattice(CellShape shape, int steps) {
  std::vector<Point> points;
  for (int k = 0, n = steps + 1; k < power(n, shape.dim); ++k) {
    const std::array<int, 3> index = {k % n, k / n % n, k / n / n};
    Point &x = points.emplace_back((1. / steps) * Point(index[0], index[1], index[2]));
    if (shape.simplex) {
      x[1] *= 1 - x[0];
      x[2] *= 1 - x[0] - x[1];
    }
  }
  return at_points(points);
}

/// Two curved cells that are drawn with different lattices leave slivers between them.
void close_slivers(Raster &raster) {
  constexpr int widest = 3;
  for (const auto &[di, dj] : {std::pair(1, 0), {0, 1}})
    for (int j = 0; j < raster.height; ++j)
      for (int i = 0; i < raster.width; ++i) {
        if (raster.is_inside(i, j) || !raster.is_inside(i - di, j - dj))
          continue;
        bool is_sliver = false;
        for (int k = 1; k <= widest; ++k)
          is_sliver = is_sliver || raster.is_inside(i + k * di, j + k * dj);
        for (int layer = 0; layer < raster.n_layers() && is_sliver; ++layer)
          raster.values[raster.place(Raster::Layer(layer), i, j)] =
              raster.at(Raster::Layer(layer), i - di, j - dj);
      }
}
} // namespace

Raster rasterise(const Space &space, const LocalSolution &local, const ScalarFields &scalars,
                 const Vector &divergence_errors, const Plane &plane, const Box &view) {
  const Mesh &mesh = space.mesh().whole();
  Raster raster;
  raster.plane = plane;
  raster.box = view;
  raster.pressure_level =
      sum(local.continuous_pressure) / mpi::sum(count_of(local.continuous_pressure));
  for (int k = 0; k < std::min(scalars.size(), Raster::most_scalars); ++k)
    raster.scalar_levels.push_back(sum(scalars[k].cell_values) /
                                   mpi::sum(count_of(scalars[k].cell_values)));
  const double aspect = std::clamp(raster.box.extent()[0] / raster.box.extent()[1], 0.4, 12.);
  raster.width = static_cast<int>(std::min(1500., 620 * std::sqrt(aspect)));
  raster.height = static_cast<int>(raster.width / aspect);
  raster.values.assign(raster.place(static_cast<Raster::Layer>(raster.n_layers()), 0, 0),
                       -std::numeric_limits<float>::infinity());

  std::map<int, SolutionValues> lattices;
  std::vector<Sample> samples;
  // About an axis each cell is drawn again, as its mirror image.
  for (int k = 0; k < (mesh.coordinates().is_axisymmetric ? 2 : 1) * mesh.n_cells(); ++k) {
    const int cell = k % mesh.n_cells();
    const auto mirrored = [&](const Point &a) {
      return Point(a[0], k == cell ? a[1] : -a[1], a[2]);
    };
    Box box;
    for (const Point &point : mesh.points(cell))
      box.include(to_pixels(raster, mirrored(point)));
    if (PixelRange(raster, box).is_empty())
      continue;
    const int steps =
        std::clamp(static_cast<int>(box.diameter() / (mesh.dim() == 2 ? 6 : 12)),
                   mesh.kind(cell) == CellKind::curved ? 2 : 1, mesh.dim() == 2 ? 16 : 6);
    if (lattices.count(steps) == 0)
      lattices.try_emplace(steps, space, local, lattice(mesh.shape(), steps));
    SolutionValues &values = lattices.at(steps);
    const CellMap &map = values.reinit(cell);
    constexpr Index exact_in_single = 1 << 24;
    const double number = (mesh.cell_numbering().first() + cell) % exact_in_single;
    samples.clear();
    for (int q = 0; q < map.size(); ++q) {
      const Point u = plane.axes * mirrored(values.velocity(q));
      samples.push_back(
          {to_pixels(raster, mirrored(map.point(q))),
           {u[0], u[1], u[2], length(u), values.pressure(q) - raster.pressure_level,
            values.cell_pressure(), number, values.is_solid() ? NAN : divergence_errors[cell],
            values.is_solid() ? 1. : 0.}});
      for (int s = 0; s < count_of(raster.scalar_levels); ++s)
        samples.back().values[Raster::scalar(s)] =
            scalars[s].shown(values.velocity_shapes(), q) - raster.scalar_levels[s];
    }
    draw_lattice(raster, samples, steps, mesh.dim());
  }
  mpi::max_each_to_root(raster.values);
  if (mpi::is_root() && mesh.dim() == 3 && mesh.is_curved())
    close_slivers(raster);
  return raster;
}

} // namespace ethos
