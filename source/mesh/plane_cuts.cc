#include <ethos/mesh/cell_map.h>
#include <ethos/mesh/plane_cuts.h>

namespace ethos {

namespace {
struct Spot {
  Point reference, point;
};

/// A parabola within a face, through its ends and its middle.
struct Arc {
  Spot first, middle, last;

  /// `part` is either coordinates of a Spot.
  Point at(double t, Point Spot::*part) const {
    return first.*part + t * (last.*part - first.*part) + 4 * t * (1 - t) * sag(part);
  }
  Point tangent(double t) const {
    return last.point - first.point + 4 * (1 - 2 * t) * sag(&Spot::point);
  }
  Point sag(Point Spot::*part) const { return middle.*part - 0.5 * (first.*part + last.*part); }
};

class Cutter {
public:
  Cutter(const Mesh &mesh, const Point &origin, const Point &normal, int degree)
      : mesh_(mesh), shape_(mesh.shape()), origin_(origin), normal_(1 / length(normal) * normal),
        degree_(degree), line_(cell_quadrature({1, false}, degree + 1)) {}

  /// Empty if the plane misses it.
  CellCut cut(int cell) {
    result_ = {cell, {}, {}};
    // A vertex in the plane counts as above it, on every cell that has it.
    const double margin = 1e-10 * mesh_.bounding_box().diameter();
    heights_.clear();
    for (int v = 0; v < shape_.n_vertices(); ++v) {
      const double level = height(mesh_.vertex(cell, v));
      heights_.push_back(std::abs(level) > margin ? level : 0);
    }
    for (int face = 0; face < shape_.n_faces(); ++face)
      if (const std::vector<int> ring = ring_of(face);
          std::all_of(ring.begin(), ring.end(), [&](int v) { return heights_[v] == 0; }))
        return take_face(face);
    const auto [lowest, highest] = std::minmax_element(heights_.begin(), heights_.end());
    if (*lowest >= 0 || *highest < 0)
      return result_;
    shape_.dim == 2 ? cut_across() : cut_by_fan();
    settle();
    return result_;
  }

private:
  double height(const Point &point) const { return inner(point - origin_, normal_); }

  CellMap map_at(std::vector<Point> points) const {
    CellMap map(mesh_, at_points(std::move(points)));
    map.reinit(result_.cell);
    return map;
  }
  Spot place_at(const Point &reference) const { return {reference, map_at({reference}).point(0)}; }

  /// A face's vertices, anticlockwise from outside.
  std::vector<int> ring_of(int face) const {
    std::vector<int> ring;
    for (int i = 0; i < shape_.n_face_vertices(); ++i)
      ring.push_back(shape_.face_vertex(face, i));
    if (ring.size() == 4)
      std::swap(ring[2], ring[3]);
    const Point corner = shape_.vertex(ring[0]);
    if (ring.size() > 2 &&
        inner(cross(shape_.vertex(ring[1]) - corner, shape_.vertex(ring[2]) - corner),
              corner - shape_.centre()) < 0)
      std::reverse(ring.begin(), ring.end());
    return ring;
  }

  CellCut take_face(int face) {
    CellMap map(mesh_, face_quadrature(shape_, face, degree_));
    map.reinit(result_.cell);
    const bool is_outer = (mesh_.cell(result_.cell).boundary_faces >> face) % 2 == 1;
    result_.points = map.quadrature().points;
    for (int q = 0; q < map.size(); ++q)
      result_.areas.push_back((is_outer ? 1 : 0.5) * map.weight(q));
    for (const int i : quadratic_.face_nodes(face))
      result_.points.push_back(quadratic_.nodes()[i]);
    result_.areas.resize(result_.points.size());
    return result_;
  }

  /// Where the plane meets the edge from a vertex below it to one that is not.
  Spot crossing(int below, int above) const {
    const auto at = [&](double t) {
      return place_at((1 - t) * shape_.vertex(below) + t * shape_.vertex(above));
    };
    const double a = heights_[below];
    const double b = heights_[above];
    if (mesh_.kind(result_.cell) != CellKind::curved || b == 0)
      return at(a / (a - b));
    // Its height is a parabola.
    const double bend = 2 * (a + b) - 4 * height(at(0.5).point);
    const double slope = b - a - bend;
    return at(-2 * a / (slope + std::sqrt(std::max(0., slope * slope - 4 * bend * a))));
  }

  /// Of a face's edges in turn, from the first that rises through the plane.
  std::vector<Spot> crossings(const std::vector<int> &ring) const {
    std::vector<Spot> places;
    bool starts_down = false;
    for (std::size_t i = 0; i < (ring.size() > 2 ? ring.size() : 1); ++i) {
      const int from = ring[i];
      const int to = ring[(i + 1) % ring.size()];
      if ((heights_[from] < 0) == (heights_[to] < 0))
        continue;
      starts_down = places.empty() ? heights_[to] < 0 : starts_down;
      places.push_back(heights_[from] < 0 ? crossing(from, to) : crossing(to, from));
    }
    if (starts_down)
      std::rotate(places.begin(), places.begin() + 1, places.end());
    return places;
  }

  void add(const Spot &place, double area) {
    result_.points.push_back(place.reference);
    result_.areas.push_back(area);
    targets_.push_back(place.point);
  }

  void cut_across() {
    std::vector<Spot> ends;
    for (int face = 0; face < shape_.n_faces(); ++face)
      for (const Spot &place : crossings(ring_of(face)))
        ends.push_back(place);
    const Spot &a = ends[0];
    const Spot &b = ends.back();
    if (length(b.point - a.point) == 0)
      return;
    for (int q = 0; q < line_.size(); ++q) {
      const double t = line_.points[q][0];
      const Point place = a.point + t * (b.point - a.point);
      add({a.reference + t * (b.reference - a.reference), place},
          line_.weights[q] * length(b.point - a.point) * mesh_.coordinates().measure(place));
    }
    add(a, 0);
    add(b, 0);
  }

  /// The point of the face and the plane that lies about midway between two others.
  Spot middle_of(int face, const Spot &a, const Spot &b) const {
    Spot middle{0.5 * (a.reference + b.reference), 0.5 * (a.point + b.point)};
    const Point sideways =
        cross(face_quadrature(shape_, face, 1).normal, b.reference - a.reference);
    for (int step = 0; step < 3 && mesh_.kind(result_.cell) > CellKind::affine; ++step) {
      const double level = height((middle = place_at(middle.reference)).point);
      const double rise = height(place_at(middle.reference + 1e-3 * sideways).point) - level;
      // Beyond that, the face all but lies in the plane.
      if (std::abs(level) < 250 * std::abs(rise))
        middle = place_at(middle.reference - 1e-3 * level / rise * sideways);
    }
    middle.point += -height(middle.point) * normal_;
    return middle;
  }

  /// The faces' arcs close round the cut, and each spans a sector with a point in its middle.
  void cut_by_fan() {
    std::vector<Arc> arcs;
    for (int face = 0; face < shape_.n_faces(); ++face) {
      const std::vector<Spot> places = crossings(ring_of(face));
      for (std::size_t k = 0; k < places.size(); k += 2)
        if (length(places[k].reference - places[k + 1].reference) > 0)
          arcs.push_back({places[k + 1], middle_of(face, places[k], places[k + 1]), places[k]});
    }
    if (arcs.size() < 3)
      return;
    Spot hub;
    for (const Arc &arc : arcs) {
      hub.reference += 1. / count_of(arcs) * arc.first.reference;
      hub.point += 1. / count_of(arcs) * arc.first.point;
    }
    for (const Arc &arc : arcs) {
      for (int k = 0; k < line_.size() * line_.size(); ++k) {
        const double t = line_.points[k / line_.size()][0];
        const double s = line_.points[k % line_.size()][0];
        const Point ray = arc.at(t, &Spot::point) - hub.point;
        add({hub.reference + s * (arc.at(t, &Spot::reference) - hub.reference),
             hub.point + s * ray},
            line_.weights[k / line_.size()] * line_.weights[k % line_.size()] * s *
                inner(cross(ray, arc.tangent(t)), normal_));
      }
      add(arc.first, 0);
      add(arc.middle, 0);
    }
  }

  /// Newton's method finds the points' true reference coordinates.
  void settle() {
    const std::vector<Point> targets = std::exchange(targets_, {});
    double largest = mesh_.kind(result_.cell) > CellKind::affine && !targets.empty() ? 1 : 0;
    for (int step = 0; step < 20 && largest > 1e-8; ++step) {
      const CellMap map = map_at(result_.points);
      largest = 0;
      for (int q = 0; q < map.size(); ++q) {
        const Point change = map.to_reference(q, targets[q] - map.point(q));
        result_.points[q] += std::min(1., 0.2 / length(change)) * change;
        largest = std::max(largest, length(change));
      }
    }
  }

  const Mesh &mesh_;
  CellShape shape_;
  Point origin_, normal_;
  int degree_;
  Quadrature line_;
  Element quadratic_ = Element::lagrange(shape_, 2);
  Vector heights_; ///< of the vertices above the plane
  std::vector<Point> targets_;
  CellCut result_{};
};
} // namespace

std::vector<CellCut> plane_cuts(const Mesh &mesh, const Point &origin, const Point &normal,
                                int degree) {
  Cutter cutter(mesh, origin, normal, degree);
  std::vector<CellCut> cuts;
  for (int cell = 0; cell < mesh.n_cells(); ++cell)
    if (CellCut cut = cutter.cut(cell); !cut.points.empty())
      cuts.push_back(std::move(cut));
  return cuts;
}

} // namespace ethos
