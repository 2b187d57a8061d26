#include <ethos/mesh/cylinder.h>
#include <ethos/mesh/mesh_checks.h>

namespace ethos {

namespace {
constexpr double radius = 0.05;
constexpr double frame = 0.1; ///< half the side of the square that holds the curved cells
constexpr double height = 0.41;

using Polygon = std::vector<int>;

class Outline {
public:
  std::vector<Point> vertices;
  std::vector<Polygon> cells;

  /// Corners in lexicographic order.
  void add_quadrilateral(const std::array<Point, 4> &corners, bool split, bool rising) {
    Polygon v;
    for (const Point &corner : corners) {
      const auto found = std::find_if(vertices.begin(), vertices.end(),
                                      [&](const Point &p) { return length(p - corner) < 1e-9; });
      v.push_back(static_cast<int>(found - vertices.begin()));
      if (found == vertices.end())
        vertices.push_back(corner);
    }
    if (!split)
      cells.push_back(v);
    else if (rising)
      cells.insert(cells.end(), {{v[0], v[1], v[3]}, {v[0], v[3], v[2]}});
    else
      cells.insert(cells.end(), {{v[0], v[1], v[2]}, {v[1], v[3], v[2]}});
  }
};

Outline cross_section(const Vector &xs, const Point &centre, bool split) {
  Outline plan;
  const Vector ys = {0, 0.1, 0.2, 0.3, height};
  for (std::size_t i = 0; i + 1 < xs.size(); ++i)
    for (std::size_t j = 0; j + 1 < ys.size(); ++j)
      if (length(Point(xs[i] + xs[i + 1], ys[j] + ys[j + 1]) - 2 * centre) > 2 * frame)
        plan.add_quadrilateral(
            {{{xs[i], ys[j]}, {xs[i + 1], ys[j]}, {xs[i], ys[j + 1]}, {xs[i + 1], ys[j + 1]}}},
            split, (i + j) % 2 == 0);
  const std::array<Point, 9> around = {
      {{1, 0}, {1, 1}, {0, 1}, {-1, 1}, {-1, 0}, {-1, -1}, {0, -1}, {1, -1}, {1, 0}}};
  const Vector rings = {radius, 0.068, frame};
  for (int s = 0; s < 8; ++s)
    for (std::size_t r = 0; r + 1 < rings.size(); ++r)
      plan.add_quadrilateral({centre + rings[r] * around[s], centre + rings[r + 1] * around[s],
                              centre + rings[r] * around[s + 1],
                              centre + rings[r + 1] * around[s + 1]},
                             split, s % 2 == 0);
  return plan;
}

void extrude(const Outline &plan, CoarseMesh &mesh) {
  const Vector zs = {0, 0.07, height / 2, height - 0.07, height};
  const int n = count_of(plan.vertices);
  for (const double z : zs)
    for (const Point &vertex : plan.vertices)
      mesh.vertices.emplace_back(vertex[0], vertex[1], z);
  for (int layer = 0; layer + 1 < count_of(zs); ++layer)
    for (Polygon column : plan.cells) {
      if (mesh.shape.simplex) // cutting by vertex number makes neighbouring prisms agree
        std::sort(column.begin(), column.end());
      const std::size_t base = column.size();
      for (std::size_t v = 0; v < base; ++v) {
        column[v] += layer * n;
        column.push_back(column[v] + n);
      }
      const int size = mesh.shape.n_vertices();
      for (int first = 0; first + size <= count_of(column); ++first)
        mesh.cells.insert(mesh.cells.end(), column.begin() + first, column.begin() + first + size);
    }
}

double square_distance(const Point &offset) {
  return std::max(std::abs(offset[0]), std::abs(offset[1]));
}

/// Blends from the circle to the frame, with equal steps along a side as equal angles.
Point rounded(const Point &point, const Point &centre) {
  const Point offset = point - centre;
  const double distance = square_distance(offset);
  if (distance >= frame)
    return point;
  const int across = std::abs(offset[0]) == distance ? 0 : 1;
  const double along = offset[1 - across] / distance;
  const double t = (distance - radius) / (frame - radius);
  Point result = point;
  result[across] =
      centre[across] +
      std::copysign((1 - t) * radius * std::cos(along * pi / 4) + t * frame, offset[across]);
  result[1 - across] =
      centre[1 - across] + (1 - t) * radius * std::sin(along * pi / 4) + t * frame * along;
  return result;
}
} // namespace

CoarseMesh cylinder_mesh(CellShape shape) {
  const Point centre(shape.dim == 2 ? 0.2 : 0.5, 0.2);
  const Vector xs =
      shape.dim == 2
          ? Vector{0, 0.1, 0.2, 0.3, 0.4, 0.51, 0.63, 0.77, 0.93, 1.1, 1.3, 1.5, 1.72, 1.95, 2.2}
          : Vector{0, 0.16, 0.3, 0.4, 0.5, 0.6, 0.7, 0.82, 0.97, 1.15, 1.37, 1.62, 1.9, 2.2, 2.5};
  const Outline plan = cross_section(xs, centre, shape.simplex);
  CoarseMesh mesh;
  mesh.shape = shape;
  mesh.source = "the cylinder geometry";
  if (shape.dim == 3)
    extrude(plan, mesh);
  else {
    mesh.vertices = plan.vertices;
    for (const Polygon &cell : plan.cells)
      mesh.cells.insert(mesh.cells.end(), cell.begin(), cell.end());
  }
  orient_cells(mesh);
  mesh.warp = [centre](const Point &point) { return rounded(point, centre); };
  mesh.patch_at = [centre, end = xs.back()](const Point &point) {
    if (square_distance(point - centre) < radius + 1e-12)
      return 3;
    if (point[0] < 1e-12)
      return 0;
    return point[0] > end - 1e-12 ? 1 : 2;
  };
  return mesh;
}

} // namespace ethos
