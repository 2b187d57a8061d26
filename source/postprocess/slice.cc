#include <ethos/base/dense.h>
#include <ethos/base/mpi.h>
#include <ethos/postprocess/slice.h>

namespace ethos {

namespace {
constexpr int n_offsets = 41;
/// A plane across z, and then one through the middle, are what people expect: others must be better
/// by so much.
constexpr double bonus = 1.25;

/// The axes, and the two directions in which the domain spreads least.
std::vector<Point> candidate_normals(const Mesh &mesh, const Vector &volumes) {
  Vector sums(13); // of 1, x and x x^T
  for (int cell = 0; cell < mesh.n_cells(); ++cell) {
    const Point x = mesh.bounding_box(cell).centre() - mesh.bounding_box().centre();
    sums[0] += volumes[cell];
    for (int k = 0; k < 12; ++k)
      sums[1 + k] += volumes[cell] * x[k % 3] * (k < 3 ? 1 : x[k / 3 - 1]);
  }
  mpi::sum_each(sums);
  Vector spread(9);
  for (int k = 0; k < 9; ++k)
    spread[k] = sums[4 + k] - sums[1 + k / 3] * sums[1 + k % 3] / sums[0];
  symmetric_eigenvalues(spread, 3);
  return {{0, 0, 1}, {0, 1, 0}, {1, 0, 0}, load_point(&spread[0], 3), load_point(&spread[3], 3)};
}

std::pair<double, double> span_along(Span<const Point> points, const Point &normal) {
  Box span;
  for (const Point &point : points)
    span.include(inner(point, normal));
  return {span.lower[0], span.upper[0]};
}
} // namespace

Plane plane_through(const Point &point, const Point &normal) {
  const Point n = (1 / length(normal)) * normal;
  Point across = std::abs(n[0]) < 0.9 ? Point(1, 0, 0) : Point(0, 1, 0);
  across = across - inner(across, n) * n;
  across = (1 / length(across)) * across;
  Point up = cross(n, across);
  if (up[1] + up[2] < 0)
    up = -1 * up;
  return {{across, up, n}, inner(point, n)};
}

Plane choose_slice(const Space &space, const LocalSolution &local,
                   const std::optional<Point> &focus) {
  const Mesh &mesh = space.mesh();
  const Vector volumes = cell_volumes(mesh);
  const int middle = space.velocity().element().node_at(mesh.shape().centre());
  const double still =
      1e-3 * max_norm(local.velocity) + 1e-300; // so that area counts where nothing moves
  Plane best;
  double best_score = -1;
  for (const Point &normal : candidate_normals(mesh, volumes)) {
    Box range;
    for (int cell = 0; cell < mesh.n_cells(); ++cell)
      for (const Point &point : mesh.points(cell))
        range.include(inner(point, normal));
    const double low = mpi::min(range.lower[0]);
    const double step = (mpi::max(range.upper[0]) - low) / n_offsets;
    const auto offset = [&](int k) {
      return focus ? inner(*focus, normal) : low + (k + 0.5) * step;
    };
    Vector scores(focus ? 1 : n_offsets);
    for (int cell = 0; cell < mesh.n_cells(); ++cell) {
      const auto [first, last] = span_along(mesh.points(cell), normal);
      const auto nodes = space.velocity().nodes(cell);
      const Point u = load_point(
          &local.velocity[3 * std::size_t(nodes[middle >= 0 ? middle : count_of(nodes) - 1])], 3);
      const double weight =
          volumes[cell] / (last - first) * std::sqrt(still + length(cross(u, normal)));
      for (int k = 0; k < count_of(scores); ++k)
        scores[k] += offset(k) >= first && offset(k) < last ? weight : 0;
    }
    mpi::sum_each(scores);
    for (int k = 0; k < count_of(scores); ++k) {
      // A plane along a moving lid has the most speed, and shows nothing.
      const double from_middle = focus ? 0 : std::abs(k - (n_offsets - 1) / 2.) / n_offsets;
      const double score = scores[k] * (normal[2] == 1 ? bonus : 1) *
                           (from_middle == 0 ? bonus : 1 - 1.5 * from_middle);
      if (score > best_score) {
        best_score = score;
        best = plane_through(offset(k) * normal, normal);
      }
    }
  }
  return best;
}

} // namespace ethos
