#pragma once

#include <ethos/space/field_values.h>

#include <deque>

namespace ethos {

/// A field's shape functions on any face of any cell.
class FaceValues {
public:
  FaceValues(const Field &field, int quadrature_degree) {
    const CellShape shape = field.mesh().shape();
    for (int face = 0; face < shape.n_faces(); ++face)
      values_.emplace_back(
          field, maps_.emplace_back(field.mesh(), face_quadrature(shape, face, quadrature_degree)));
  }
  FaceValues(const FaceValues &) = delete;
  FaceValues &operator=(const FaceValues &) = delete;

  std::pair<const CellMap &, const FieldValues &> at(int cell, int face) {
    maps_[face].reinit(cell);
    return {maps_[face], values_[face]};
  }

  /// Calls visit(face, map, values, q) at each quadrature point of the boundary faces whose
  /// condition passes the test.
  template <class Test, class Visitor>
  void for_each_point(const Mesh &mesh, const Test &test, const Visitor &visit) {
    for (const BoundaryFace &face : mesh.boundary_faces())
      if (test(mesh.boundary(face).type())) {
        const auto [map, values] = at(face.cell, face.face);
        for (int q = 0; q < map.size(); ++q)
          visit(face, map, values, q);
      }
  }

private:
  std::deque<CellMap> maps_;
  std::vector<FieldValues> values_;
};

inline bool any_condition(BoundaryType /*type*/) {
  return true;
}

} // namespace ethos
