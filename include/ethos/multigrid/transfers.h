#pragma once

#include <ethos/space/field.h>

namespace ethos {

/// The matrix that interpolates a function of `coarse` into `fine`, on the same mesh.
SparseMatrix interpolation_matrix(const Field &fine, const Field &coarse);

/// Row i interpolates node i of a degree-1 field from the vertices that refinement put it
/// between. The rows of the coarse mesh's vertices are empty.
SparseMatrix vertex_parents(const Field &linear);

/// The prolongations from ever coarser meshes. Each drops the nodes that have parents but no
/// children, so an adapted mesh is coarsened everywhere at once.
std::vector<SparseMatrix> mesh_prolongations(SparseMatrix parents, Index coarsest_size);

} // namespace ethos
