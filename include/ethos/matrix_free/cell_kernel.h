#pragma once

#include <ethos/base/coordinates.h>
#include <ethos/equations/linearisation.h>
#include <ethos/matrix_free/half_turns.h>
#include <ethos/mesh/cell_shape.h>

#include <cstddef>
#include <type_traits>
#include <vector>

namespace ethos {

/// What the matrix-free kernels work on. A batch is one cell in each SIMD lane.
struct Batch {
  enum Kind { rectangular, affine, multilinear, curved };
  Kind kind = rectangular;
  bool at_edge = false;   ///< it has nodes that are not owned
  bool is_ragged = false; ///< it has empty lanes, or the last of an array's nodes
  int filled = 0;
  bool is_cartesian = false; ///< its reference axes lie along x, y and z, in that order
  /// Where its geometry starts, by lanes: the adjugate Jacobian and the determinant of
  /// an affine cell, the coordinates of the nodes of any other.
  std::size_t geometry = 0;
  int first_new = 0,
      end_new = 0; ///< the owned velocity nodes beyond those of the batches before it
};

/// On hypercubes the matrices are one-dimensional, points by nodes; on simplices they cover the
/// cell, and the stiffness and the mixed slopes are in the order that TetrahedronStokes reads them.
template <class T>
struct KernelTables {
  CellShape shape;
  Coordinates coordinates;
  int degree = 0; ///< of the velocity, without its bubbles
  bool has_bubbles = false;
  int n_nodes = 0, n_points = 0;
  std::vector<T> weights, values, pressure_values;
  std::vector<T> linear_values, derivatives, mass,
      stiffness; ///< hypercubes; derivatives are point to point
  std::vector<T> mixed_mass,
      mixed_slopes; ///< hypercubes: velocity functions, or their slopes, times pressure ones
  std::vector<T> gradients, point_derivatives; ///< simplices
  std::vector<T> curved_gradients;             ///< simplices, at the pressure's nodes
  HalfTurnTables<T> half_turns{};              ///< with bubbles
};

/// The values of a field: those of the owned nodes, and apart from them all others.
template <class T>
struct NodeValues {
  T *owned = nullptr;
  T *others = nullptr;
  int n_owned = 0;
};

/// The kernel adds the terms of the equations, for all test functions. It takes their wind from
/// `wind`, which may be null like the arrays over cells. In single precision there is no `state` or
/// `past`.
template <class T>
struct KernelArguments {
  const KernelTables<T> *tables = nullptr;
  const Batch *batches = nullptr;
  const T *geometry = nullptr;
  const T *rings = nullptr; ///< about an axis: [batch][point][measure, curvature][lane]
  const int *velocity_nodes = nullptr, *pressure_nodes = nullptr,
            *cells = nullptr; ///< [batch][node][lane]

  Linearisation equations;
  /// With the pressure and Newton's derivatives, which double precision always has.
  bool is_full = std::is_same_v<T, double>;
  bool has_velocity = true;
  bool has_momentum = true; ///< without it, v is left alone
  /// (u, v) takes the place of the equations, and there is no pressure. Without the momentum,
  /// `cell_q` gets (u, u).
  bool is_mass = false;
  NodeValues<const T> u, wind, state, past, p, cell_p;
  NodeValues<T> v, q, cell_q;
  std::array<double *, 3> strong_residuals = {}; ///< get the streamline term's r - f at the points
  NodeValues<T> divergence_squares;              ///< gets the integral of (div u)^2 over each cell
};

template <class T>
int kernel_lanes();
void run_cell_kernel(const KernelArguments<float> &arguments, int first_batch, int end_batch);
void run_cell_kernel(const KernelArguments<double> &arguments, int first_batch, int end_batch);

} // namespace ethos
