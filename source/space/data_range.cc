#include <ethos/space/data_range.h>

#include <algorithm>
#include <cmath>

namespace ethos {

namespace {
/// A field on a patch, as a function of its reference coordinates.
class OnPatch {
public:
  OnPatch(const Mesh &mesh, const Expression &field, Patch patch)
      : field_(field), shape_{mesh.dim() - (patch.face < 0 ? 0 : 1), mesh.shape().simplex} {
    for (int v = 0; v < shape_.n_vertices(); ++v)
      corners_[v] =
          mesh.vertex(patch.cell, patch.face < 0 ? v : mesh.shape().face_vertex(patch.face, v));
    if (patch.face < 0)
      return;
    normal_ = cross(corners_[1] - corners_[0],
                    mesh.dim() == 3 ? corners_[2] - corners_[0] : Point(0, 0, 1));
    Point outwards;
    for (int v = 0; v < mesh.shape().n_vertices(); ++v)
      outwards += place(centre()) - mesh.vertex(patch.cell, v);
    normal_ = std::copysign(1 / length(normal_), inner(normal_, outwards)) * normal_;
  }

  double operator()(const Point &reference) const {
    return field_.unchecked(place(reference), normal_)[0];
  }
  /// The middle of a line has no second coordinate.
  Point centre() const { return shape_.dim == 1 ? Point(0.5) : shape_.centre(); }

  /// Of the field times a sign, by a compass search.
  double highest(double sign) const {
    Point best = centre();
    double height = sign * (*this)(best);
    for (double step = 0.25; step > 1e-6;) {
      const Point from = best;
      // Along each axis, and along the edges between them.
      for (int k = 0; k < power(shape_.dim + 1, 2); ++k) {
        Point trial = from;
        for (const auto &[axis, way] :
             {std::pair(k / (shape_.dim + 1), step), std::pair(k % (shape_.dim + 1), -step)})
          if (axis < shape_.dim)
            trial[axis] = std::clamp(trial[axis] + way, 0., 1.);
        if (trial == from || (shape_.simplex && trial[0] + trial[1] + trial[2] > 1))
          continue;
        if (const double value = sign * (*this)(trial); std::isfinite(value) && value > height) {
          height = value;
          best = trial;
        }
      }
      step /= best == from ? 2 : 1;
    }
    return sign * height;
  }

private:
  Point place(const Point &reference) const {
    Point point = corners_[0];
    for (int v = 1; v < shape_.n_vertices(); ++v)
      point += shape_.vertex_weight(v, reference) * (corners_[v] - corners_[0]);
    return point;
  }

  const Expression &field_;
  CellShape shape_;
  std::array<Point, 8> corners_;
  Point normal_;
};
} // namespace

Bounds data_range(const Mesh &mesh, const Expression &field, const std::vector<Patch> &patches) {
  std::vector<std::pair<double, int>> middles;
  for (int k = 0; k < count_of(patches) && field.uses_place(); ++k) {
    const OnPatch patch(mesh, field, patches[k]);
    if (const double value = patch(patch.centre()); std::isfinite(value))
      middles.emplace_back(value, k);
  }
  std::sort(middles.begin(), middles.end());
  Bounds range;
  // An extremum lies in one of the patches whose middles come nearest to it.
  for (int k = 0; k < std::min(count_of(middles), power(3, mesh.dim())); ++k) {
    range.include(OnPatch(mesh, field, patches[middles[k].second]).highest(-1));
    range.include(OnPatch(mesh, field, patches[middles.rbegin()[k].second]).highest(1));
  }
  return range;
}

} // namespace ethos
