// The axis of an axisymmetric mesh.
#include <ethos/base/error.h>
#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/mesh/mesh.h>

namespace ethos {

void Mesh::put_nodes_on_axis() {
  // A slender pipe's innermost nodes may be nearer to it than the rounding of its length.
  const Mesh &all = whole();
  const double rounding = std::min(all.rounding(), 1e-4 * all.box_.extent()[1]);
  mpi::agree([&] {
    for (const Point &point : points_)
      if (point[1] == box_.lower[1] && point[1] < -rounding)
        throw InputError(coordinates_label_ + ": " + coarse().source +
                         " reaches below the axis y = 0, to " + to_text(point, 2) +
                         "; mesh the half with y >= 0, which is the radius");
  });
  if (box_.lower[1] > rounding)
    return;
  box_.lower[1] = 0;
  place_cells(rounding);
}

bool Mesh::is_on_axis(int cell, int face) const {
  const auto radius = [&](int v) { return vertex(cell, shape().face_vertex(face, v))[1]; };
  if (!coordinates_.is_axisymmetric || radius(0) != 0 || radius(1) != 0)
    return false;
  const std::vector<int> &nodes = element(cell).face_nodes(face); // it may arch over the axis
  return std::all_of(nodes.begin(), nodes.end(), [&](int i) { return points(cell)[i][1] == 0; });
}

bool Mesh::is_axis(int boundary) const {
  const std::vector<BoundaryFace> &faces = whole().axis_faces_;
  return !whole().has_faces(boundary) &&
         mpi::any(std::any_of(faces.begin(), faces.end(),
                              [&](const BoundaryFace &face) { return face.lies_on(boundary); }));
}

void Mesh::check_axis_condition(int boundary) const {
  const Boundary &axis = boundaries()[boundary];
  mpi::agree([&] {
    for (const BoundaryFace &face : whole().axis_faces_)
      if (face.lies_on(boundary) && axis.is_named && axis.type() != BoundaryType::slip)
        throw InputError(axis.condition.label + ": " + quote(axis.name) + " is the axis, as at " +
                         to_text(whole().vertex(face.cell, shape().face_vertex(face.face, 0)), 2) +
                         ", and cannot have the type " + quote(name_of(axis.type())) +
                         "; it needs no condition");
  });
}

} // namespace ethos
