#include <ethos/base/mpi.h>
#include <ethos/space/wall_planes.h>

#include <algorithm>

namespace ethos {

namespace {
/// A wall with more is curved, and is refused later.
constexpr int most_planes = 200;
constexpr double most_play = 0.01;

Point unit(const Point &vector) {
  return (1 / length(vector)) * vector;
}
} // namespace

WallPlanes::WallPlanes(const Mesh &mesh) : mesh_(mesh) {
  std::vector<CellMap> maps;
  for (int face = 0; face < mesh.shape().n_faces(); ++face)
    maps.emplace_back(mesh, face_quadrature(mesh.shape(), face, 1));
  std::vector<Plane> faces;
  for (const BoundaryFace &face : mesh.boundary_faces())
    if (mesh.boundary(face).type() == BoundaryType::slip) {
      maps[face.face].reinit(face.cell);
      faces.push_back(plane_at(maps[face.face], 0));
    }
  merge(std::move(faces));
  merge(mpi::gather(std::exchange(planes_, {})));
}

WallPlanes::Plane WallPlanes::plane_at(const CellMap &face, int q) const {
  double area = 0;
  for (int k = 0; k < face.size(); ++k)
    area += face.mesh_weight(k);
  const double width = mesh_.dim() == 2 ? area : area / mesh_.bounding_box(face.cell()).diameter();
  return {area * face.normal(q), std::min(most_play, 2 * mesh_.rounding() / width)};
}

int WallPlanes::find(const Plane &part) const {
  int nearest = -1;
  double least = infinity;
  for (int k = 0; k < count_of(planes_); ++k)
    if (const double angle = length(unit(planes_[k].normal) - unit(part.normal));
        angle <= std::min(least, part.play + planes_[k].play)) {
      nearest = k;
      least = angle;
    }
  return nearest;
}

void WallPlanes::merge(std::vector<Plane> parts) {
  std::stable_sort(parts.begin(), parts.end(),
                   [](const Plane &a, const Plane &b) { return a.play < b.play; });
  for (const Plane &part : parts)
    if (const int k = find(part); k >= 0)
      planes_[k].normal += part.normal;
    else if (count_of(planes_) < most_planes)
      planes_.push_back(part);
}

Point WallPlanes::normal(const CellMap &face, int q) const {
  const int k = find(plane_at(face, q));
  return k >= 0 ? unit(planes_[k].normal) : face.normal(q);
}

} // namespace ethos
