#pragma once

#include <ethos/base/sparse_matrix.h>
#include <ethos/matrix_free/cell_loop.h>
#include <ethos/preconditioners/mesh_traits.h>

#include <optional>

namespace ethos {

/// A value that is built when it is first asked for.
template <class T>
class Kept {
public:
  template <class Builder>
  T &operator()(const Builder &build) {
    if (!value_)
      value_.emplace(build());
    return *value_;
  }

private:
  std::optional<T> value_;
};

template <class T>
class VelocityMultigrid;

/// Of the coupled multigrid: degree 1 for both fields.
struct CoarseSpace {
  SparseMatrix free; ///< projects onto what the boundary conditions leave free
  Operator prolongation, restriction;
  std::vector<SparseMatrix> aggregates;
};

/// K_k^-1 on the continuous pressure.
struct Lubrication {
  Operator inverse;
  bool has_long_cells;
};

/// The parts of the preconditioners that depend on the space alone.
struct SpaceParts {
  explicit SpaceParts(const Space &space) : mesh(space) {}

  MeshTraits mesh;
  Kept<Vector> free_vertices;
  Kept<SparseMatrix> parents, divergence_matrix, sparse_mass_inverse, penalty;
  Kept<std::vector<SparseMatrix>> pressure_prolongations;
  Kept<Operator> divergence, gradient, mass_inverse, continuous_mass_inverse, laplacian_inverse,
      continuous_poisson_inverse, frame_poisson_inverse, end_modes;
  Kept<std::pair<Operator, Operator>> commutator;
  Kept<CoarseSpace> coarse_space;
  Kept<std::shared_ptr<const CellLoop<float>>> single_loop;
};

/// Those that depend on the medium too, but not on the wind or on the viscosity itself.
struct MediumParts {
  Kept<bool> is_inertial;
  Kept<Vector> cell_viscosities, mobility;
  Kept<double> longest_wave;
  Kept<Lubrication> lubrication;
  Kept<Operator> mass_inverse, lubrication_inverse;
  Kept<std::shared_ptr<VelocityMultigrid<float>>> single_multigrid;
  Kept<std::shared_ptr<VelocityMultigrid<double>>> double_multigrid;
};

} // namespace ethos
