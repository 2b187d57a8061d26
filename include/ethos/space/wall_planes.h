#pragma once

#include <ethos/mesh/cell_map.h>

namespace ethos {

/// The normals of the flat slip walls, freed of the noise that rounded nodes give each face's own.
class WallPlanes {
public:
  /// Collective.
  explicit WallPlanes(const Mesh &mesh);

  /// That of the plane which the map's face lies in at a point, or else its own.
  Point normal(const CellMap &face, int q) const;

private:
  struct Plane {
    Point normal; ///< times the area
    double play;  ///< the angle by which rounding may have turned it
  };

  Plane plane_at(const CellMap &face, int q) const;
  /// The one that it may be a part of, or -1.
  int find(const Plane &part) const;
  void merge(std::vector<Plane> parts);

  const Mesh &mesh_;
  std::vector<Plane> planes_;
};

} // namespace ethos
