#pragma once

#include <ethos/base/geometry.h>

namespace ethos {

/// All that the choice of a solver may know of a linear problem.
struct ProblemTraits {
  // The element and the mesh.
  int dim = 2, degree = 2;
  bool is_simplex = false, has_bubbles = false, has_slip = false, has_thin_cells = false;
  double largest_stretch = 1, mean_stretch = 1, skew = 0; ///< as in Stretch
  double cells_along = 1; ///< the domain's diameter over the cells' mean thickness
  double unknowns = 0;
  double section = 0;       ///< the unknowns of the cells on a plane that halves the mesh
  double memory = infinity; ///< in bytes, on all ranks together

  // The terms.
  bool is_convective = false; ///< this problem, or a later one of its run, has a wind
  bool has_wind = false, has_symmetric_stress = false, has_drag = false;
  /// The Coriolis force on the domain's longest mode, over the others; 0 in a frame at rest.
  double rotation = 0;
  bool has_plain_medium = true;      ///< a constant viscosity, with no drag or inertia
  bool has_double_only_term = false; ///< the derivative of the viscosity or the drag
  bool has_low_rank_term = false, has_added_terms = false;
  bool is_assembled = false; ///< by deal.II

  // A step in time.
  bool has_inertia = false;
  bool is_inertial = false;  ///< viscosity carries nothing further than a cell or two in it
  double courant = infinity; ///< the most node widths that the wind crosses in it

  // These two cost a solve to find, and count only for a plan that `asks_for_waves`.
  double longest_wave = 1; ///< about gamma^2 in a passage, and 1 in a stout box
  bool has_end_modes = false;
};

} // namespace ethos
