#include <ethos/base/mpi.h>
#include <ethos/mesh/cell_map.h>
#include <ethos/mesh/point_location.h>

#include <boost/geometry/geometries/box.hpp>
#include <boost/geometry/geometries/point.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/geometry/strategies/strategies.hpp>

namespace ethos {

namespace {
/// In reference coordinates. A point of the true boundary may miss a curved cell by a little more.
constexpr double round_off = 1e-8;
constexpr double curved_margin = 1e-3;

namespace geometry = boost::geometry;
using TreePoint = geometry::model::point<double, 3, geometry::cs::cartesian>;
using NumberedPoint = std::pair<TreePoint, int>;

TreePoint shifted(const Point &point, double shift) {
  return {point[0] + shift, point[1] + shift, point[2] + shift};
}

/// By Newton's method; far outside if that fails.
Point to_reference(const Mesh &mesh, CellMap &centre, int cell, const Point &target) {
  centre.reinit(cell);
  Point reference = mesh.shape().centre() + centre.to_reference(0, target - centre.point(0));
  if (mesh.kind(cell) <= CellKind::affine)
    return reference;
  for (int step = 0; step < 30 && mesh.shape().distance_outside(reference) < 3; ++step) {
    CellMap map(mesh, at_points({reference}));
    map.reinit(cell);
    const Point change = map.to_reference(0, target - map.point(0));
    reference += change;
    if (length(change) < 1e-9)
      return reference;
  }
  return {9, 9, 9};
}
} // namespace

std::vector<LocatedPoint> cells_around_points(const Mesh &mesh, const std::vector<Point> &points) {
  std::vector<NumberedPoint> numbered;
  for (int p = 0; p < count_of(points); ++p)
    numbered.emplace_back(shifted(points[p], 0), p);
  const geometry::index::rtree<NumberedPoint, geometry::index::linear<16>> tree(numbered);

  std::vector<LocatedPoint> candidates;
  CellMap centre(mesh, at_points({mesh.shape().centre()}));
  for (int cell = 0; cell < mesh.n_cells(); ++cell) {
    const Box box = mesh.bounding_box(cell);
    const bool curved = mesh.kind(cell) == CellKind::curved;
    const double margin = (curved ? 0.2 : round_off) * box.diameter();
    numbered.clear();
    tree.query(geometry::index::intersects(geometry::model::box<TreePoint>(
                   shifted(box.lower, -margin), shifted(box.upper, margin))),
               std::back_inserter(numbered));
    for (const auto &[place, p] : numbered) {
      const Point reference = to_reference(mesh, centre, cell, points[p]);
      if (mesh.shape().distance_outside(reference) <= (curved ? curved_margin : round_off))
        candidates.push_back({p, cell, reference});
    }
  }
  return candidates;
}

Locations locate_points(const Mesh &mesh, const std::vector<Point> &points) {
  if (points.empty())
    return {};
  const std::vector<LocatedPoint> candidates = cells_around_points(mesh, points);
  Vector closeness(points.size(), -infinity);
  for (const auto &[point, cell, reference] : candidates)
    closeness[point] =
        std::max(closeness[point], -std::max(mesh.shape().distance_outside(reference), 0.));
  mpi::max_each(closeness);
  Locations result{{}, Vector(points.size())};
  for (const LocatedPoint &candidate : candidates)
    if (mesh.shape().distance_outside(candidate.reference) <=
        round_off - closeness[candidate.point]) {
      result.here.push_back(candidate);
      ++result.n_cells[candidate.point];
    }
  mpi::sum_each(result.n_cells);
  return result;
}

} // namespace ethos
