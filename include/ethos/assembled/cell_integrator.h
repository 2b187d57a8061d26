#pragma once

#include <ethos/base/vector.h>
#include <ethos/equations/at_a_point.h>
#include <ethos/space/point_derivatives.h>

namespace ethos {

/// The mixed space's functions on one cell. Each has one component that is not zero. `dim` is the
/// body's.
template <int dim>
struct CellFunctions {
  static constexpr int pressure = dim;
  std::vector<int> components; ///< of the velocity, or `pressure`
  std::vector<Unknowns<double, dim>>
      values; ///< a point after the other, with the gradients within the mesh
};

/// Turns the terms of the equations into the matrix of a cell, on either back end.
template <int dim>
class CellIntegrator {
public:
  explicit CellIntegrator(const Space &space)
      : mesh_dim_(space.dim()), derivatives_(point_derivatives(space)),
        shares_(space.quadrature().weights) {
    scale(shares_, 1 / std::accumulate(shares_.begin(), shares_.end(), 0.));
  }

  /// Set these for each point of the cell.
  std::vector<Known<double, dim>> known;
  Vector weights;
  Vector phase_rates; ///< of a wave; else empty

  /// Overwrites `matrix`, by rows: for a wave, with one of its parts.
  void integrate(const Form &form, const CellFunctions<dim> &tests,
                 const CellFunctions<dim> &trials, Values matrix, bool is_imaginary = false);

private:
  // A wave's n trial functions are the real parts and then the imaginary ones.
  void add_imaginary_parts(int n);
  /// Minus the derivative along z, of the stress that stands at place k.
  Vec<double, dim> wave_force(std::size_t k, int n) const;
  void add_streamline_terms(const Form &form, int n);
  void add_conservative_terms(const Form &form, int n);

  int mesh_dim_;
  std::array<Rows, 3> derivatives_;
  Vector shares_; ///< of the reference cell, for each point
  std::vector<Vec<double, dim>> residuals_;
  std::vector<Unknowns<double, dim>> trials_; ///< with their whole gradients
  std::vector<Tested<double, dim>> tested_;
  Vector left_, right_, product_;
};

} // namespace ethos
