#pragma once

#include <ethos/base/sparse_matrix.h>
#include <ethos/equations/linearisation.h>
#include <ethos/mesh/cell_map.h>
#include <ethos/plan/problem_traits.h>
#include <ethos/space/space.h>

#include <optional>

namespace ethos {

/// What the solvers need to know of a mesh's shape. All functions are collective.
class MeshTraits {
public:
  explicit MeshTraits(const Space &space);

  /// With the element's and the mesh's part filled in.
  const ProblemTraits &traits() const { return traits_; }
  double mean_thickness() const { return mean_thickness_; }
  /// thin_clusters() of the degree-1 field.
  const SparseMatrix &clusters() const { return clusters_; }

  /// The most node widths that a velocity at the local nodes crosses in a time of 1 / inertia.
  double courant_number(ConstValues velocity, double inertia);
  /// Whether a time step is so short that viscosity carries nothing further than a cell or two.
  bool is_inertial(const Linearisation &medium);

private:
  /// The roots of the mass matrix's diagonal over the Laplacian's: about a third of the least
  /// distance of nodes.
  const Vector &node_widths();

  const Space &space_;
  SparseMatrix clusters_;
  ProblemTraits traits_;
  double mean_thickness_;
  std::optional<Vector> node_widths_;
};

} // namespace ethos
