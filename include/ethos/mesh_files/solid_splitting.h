#pragma once

#include <ethos/mesh/coarse_mesh.h>
#include <ethos/mesh_files/msh_elements.h>

namespace ethos {

// Each quadrilateral face is cut through its first vertex, in an order that depends on the places
// alone. So neighbours agree, and so do periodic sides.

/// The one or two triangles of a face whose vertices stand in turn, with its orientation.
std::vector<std::array<int, 3>> face_triangles(const CoarseMesh &mesh, std::vector<int> face);

/// Adds the tetrahedra of a prism, pyramid or hexahedron, whose vertices stand in Gmsh's order.
/// Refuses one that is so warped that they would overlap.
void add_as_tetrahedra(CoarseMesh &mesh, const MshElement &element,
                       const std::vector<int> &vertices);

} // namespace ethos
