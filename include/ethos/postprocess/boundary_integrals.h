#pragma once

#include <ethos/flow/problem.h>

namespace ethos {

struct BoundaryIntegrals {
  double area = 0;
  double flux = 0;       ///< outward
  double gross_flux = 0; ///< the integral of |u . n|
  double speed = 0;      ///< the integral of |u|
  double shear = 0;      ///< the integral of the magnitude of the tangential traction
  double pressure = 0;   ///< its integral
  Point torque;          ///< of the true stress
  Point force;           ///< of the fluid on the boundary
};

/// What is wanted beyond the fluxes and the forces.
struct BoundaryExtras {
  bool torques = true;
  bool means = true; ///< the shear, and a wall's area and pressure
};

/// One for each of the mesh's boundaries, which may overlap, and then one for the whole boundary.
/// The force on a wall comes from the momentum residual.
std::vector<BoundaryIntegrals> boundary_integrals(const Problem &problem,
                                                  const FlowSolution &solution,
                                                  BoundaryExtras wanted = {});

/// The tangential force of the fluid on the boundary, per area, at a point of a face.
Point wall_shear(const Problem &problem, const Linearisation &equations,
                 const SolutionValues &values, int q);

} // namespace ethos
