#pragma once

#include <ethos/mesh/coarse_mesh.h>

namespace ethos {

/// The Jacobian determinant of a straight cell at one of its vertices.
double corner_volume(const CoarseMesh &mesh, int cell, int vertex);

/// Mirrors the cells that are numbered the other way round. Refuses flat and tangled ones.
void orient_cells(CoarseMesh &mesh);

/// Refuses oriented cells that overlap, or that fall into pieces.
void check_connections(
    const CoarseMesh &mesh,
    const std::string &advice = "if the parts touch, merge their nodes with Gmsh's Coherence");

} // namespace ethos
