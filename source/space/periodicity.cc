#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/mesh/cell_map.h>
#include <ethos/space/periodicity.h>

namespace ethos {

namespace {
struct Mark {
  Point position;
  Index number;
  double size; ///< of its cell
};

double order(const Point &point) {
  return inner(point, {1, 0.618, 0.382});
}

/// Points on one boundary, gathered from all ranks, for look-up relative to the boundary's centre.
class Side {
public:
  Side(const std::vector<Mark> &mine, const Point &centre, double tolerance)
      : marks_(mpi::gather(mine)), centre_(centre), tolerance_(tolerance) {
    std::sort(marks_.begin(), marks_.end(),
              [](const Mark &a, const Mark &b) { return order(a.position) < order(b.position); });
  }

  const std::vector<Mark> &marks() const { return marks_; }

  const Mark *opposite(const Mark &mark, const Side &its_side) const {
    const Point wanted = mark.position + (centre_ - its_side.centre_);
    auto next =
        std::lower_bound(marks_.begin(), marks_.end(), order(wanted) - 2 * tolerance_,
                         [](const Mark &a, double value) { return order(a.position) < value; });
    const Mark *nearest = nullptr;
    double least = std::min(tolerance_, 0.05 * mark.size);
    for (; next != marks_.end() && order(next->position) <= order(wanted) + 2 * tolerance_; ++next)
      if (const double distance = length(next->position - wanted); distance <= least) {
        least = distance;
        nearest = &*next;
      }
    return nearest;
  }

  double distance_to_nearest(const Mark &mark, const Side &its_side) const {
    double least = infinity;
    for (const Mark &own : marks_)
      least = std::min(least, length(own.position - centre_ - (mark.position - its_side.centre_)));
    return least;
  }

private:
  std::vector<Mark> marks_;
  Point centre_;
  double tolerance_;
};

using Marker = std::function<void(const BoundaryFace &, std::vector<Mark> &)>;

Point centre_of(const Mesh &mesh, int boundary) {
  Box box;
  for (const BoundaryFace &face : mesh.boundary_faces())
    for (int i = 0; i < mesh.shape().n_face_vertices() && face.boundary == boundary; ++i)
      box.include(mesh.vertex(face.cell, mesh.shape().face_vertex(face.face, i)));
  Point centre;
  for (int d = 0; d < 3; ++d)
    centre[d] = (mpi::min(box.lower[d]) + mpi::max(box.upper[d])) / 2;
  return centre;
}

Side make_side(const Mesh &mesh, int boundary, const Marker &mark) {
  std::vector<Mark> marks;
  for (const BoundaryFace &face : mesh.boundary_faces())
    if (face.boundary == boundary)
      mark(face, marks);
  return {marks, centre_of(mesh, boundary), 2 * mesh.rounding()};
}

/// Visits each pair in both directions.
void for_each_pair(const Mesh &mesh, const Marker &mark,
                   const std::function<void(const Boundary &, const Side &, const Side &)> &visit) {
  for (int b = 0; b < count_of(mesh.boundaries()); ++b)
    if (const int partner = mesh.boundaries()[b].partner; partner > b) {
      const Side first = make_side(mesh, b, mark);
      const Side second = make_side(mesh, partner, mark);
      visit(mesh.boundaries()[b], first, second);
      visit(mesh.boundaries()[partner], second, first);
    }
}
} // namespace

void identify_periodic_nodes(const Mesh &mesh, const Element &element, NodeNumbers &numbers) {
  // A forest whose roots stay independent. Chosen by place, they are the same on any number of
  // ranks.
  std::map<Index, Index> lower;
  std::map<Index, double> heights;
  const auto root = [&](Index node) {
    for (auto link = lower.find(node); link != lower.end(); link = lower.find(node))
      node = link->second;
    return node;
  };
  CellMap map(mesh, at_points(element.nodes()));
  // Hanging nodes follow their masters, which are identified like any others.
  const Marker mark_nodes = [&](const BoundaryFace &face, std::vector<Mark> &marks) {
    map.select(face.cell);
    for (const int node : element.face_nodes(face.face))
      if (const Index number =
              numbers.cell_nodes[std::size_t(face.cell) * element.n_nodes() + node];
          numbers.dependencies.count(number) == 0)
        marks.push_back({map.point(node), number, mesh.bounding_box(face.cell).diameter()});
  };
  for_each_pair(
      mesh, mark_nodes, [&](const Boundary &boundary, const Side &side, const Side &other) {
        for (const Mark &mark : side.marks()) {
          const Mark *twin = other.opposite(mark, side);
          if (twin == nullptr)
            throw InputError(
                boundary.condition.label + ": the periodic boundaries do not match: " +
                quote(mesh.boundaries()[boundary.partner].name) + " has no node opposite " +
                to_text(mark.position, mesh.dim()) + " on " + quote(boundary.name) +
                format(", where the nearest is %.1e off", other.distance_to_nearest(mark, side)) +
                "; one must be a shifted copy of the other");
          heights[mark.number] = order(mark.position);
          heights[twin->number] = order(twin->position);
          if (const Index a = root(mark.number), b = root(twin->number); a != b)
            lower.insert(heights[a] > heights[b] ? std::pair(a, b) : std::pair(b, a));
        }
      });
  for (const auto &link : lower)
    numbers.dependencies[link.first] = {{root(link.first), 1.}};
}

std::vector<Point> periods(const Mesh &mesh) {
  std::vector<Point> shifts;
  for (int b = 0; b < count_of(mesh.boundaries()); ++b)
    if (const int partner = mesh.boundaries()[b].partner; partner > b) {
      const Point start = centre_of(mesh, b);
      Point &shift = shifts.emplace_back(centre_of(mesh, partner) - start);
      // A period that rounded nodes have tilted would let gravity drive a flow along it.
      for (double &component : shift)
        component = std::abs(component) > 1e-6 * length(shift) ? component : 0;
      if (mesh.coordinates().is_axisymmetric && shift[1] != 0)
        throw InputError(mesh.boundaries()[b].condition.label +
                         ": a period must run along the axis, but this one is " +
                         to_text(shift, 2));
    }
  return shifts;
}

std::vector<PeriodicFace> periodic_faces(const Mesh &mesh) {
  std::vector<CellMap> maps;
  for (int face = 0; face < mesh.shape().n_faces(); ++face)
    maps.emplace_back(mesh, face_quadrature(mesh.shape(), face, 1));
  const auto mark_of = [&](const BoundaryFace &face) {
    maps[face.face].select(face.cell);
    return Mark{maps[face.face].point(0), mesh.cell_numbering().first() + face.cell,
                mesh.bounding_box(face.cell).diameter()};
  };
  std::vector<PeriodicFace> faces;
  for_each_pair(
      mesh,
      [&](const BoundaryFace &face, std::vector<Mark> &marks) { marks.push_back(mark_of(face)); },
      [&](const Boundary &boundary, const Side &side, const Side &other) {
        mpi::agree([&] {
          for (const BoundaryFace &face : mesh.boundary_faces()) {
            if (&mesh.boundary(face) != &boundary || face.boundary > boundary.partner)
              continue;
            const Mark mark = mark_of(face);
            const Mark *twin = other.opposite(mark, side);
            if (twin == nullptr)
              throw InputError(
                  boundary.condition.label +
                  ": the periodic boundaries have the same nodes but not the same faces, as at " +
                  to_text(mark.position, mesh.dim()));
            faces.push_back({face.cell, face.face, twin->number, mark.position - twin->position});
          }
        });
      });
  return faces;
}

void match_periodic_refinement(Mesh &fluid) {
  const Mesh &mesh = fluid.whole();
  for (bool matched = false; !matched;) {
    const CellShape shape = mesh.shape();
    std::vector<CellMap> maps;
    for (int face = 0; face < shape.n_faces(); ++face)
      maps.emplace_back(mesh, face_quadrature(shape, face, 1));
    // A face is too coarse if its centre lies opposite a vertex.
    const Marker mark_faces = [&](const BoundaryFace &face, std::vector<Mark> &marks) {
      const double size = mesh.bounding_box(face.cell).diameter();
      maps[face.face].select(face.cell);
      marks.push_back({maps[face.face].point(0), mesh.cell_numbering().first() + face.cell, size});
      for (int i = 0; i < shape.n_face_vertices(); ++i)
        marks.push_back({mesh.vertex(face.cell, shape.face_vertex(face.face, i)), -1, size});
    };
    std::vector<bool> flags(mesh.n_cells());
    matched = true;
    for_each_pair(mesh, mark_faces, [&](const Boundary &, const Side &side, const Side &other) {
      for (const Mark &mark : side.marks())
        if (const Mark *twin = other.opposite(mark, side);
            mark.number >= 0 && twin != nullptr && twin->number < 0) {
          matched = false;
          if (mesh.cell_numbering().owns(mark.number))
            flags[mark.number - mesh.cell_numbering().first()] = true;
        }
    });
    if (!matched)
      fluid.refine(flags);
  }
}

} // namespace ethos
