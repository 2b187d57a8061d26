#pragma once

#include <ethos/mesh/mesh.h>

#include <memory>
#include <optional>

namespace ethos {

/// What a boundary's condition adds to the equations. An open one prescribes
///   viscosity du/dn - p n = traction - (pressure + resistance * outward flux) n.
/// This one adds nothing, as an outflow does, or a wall, whose velocity the space constrains. The
/// functions throw as an Expression does.
class BoundaryTerm {
public:
  virtual ~BoundaryTerm() = default;

  // Its load.
  virtual double pressure(const Point & /*place*/, const Point & /*normal*/) const { return 0; }
  virtual Point traction(const Point & /*place*/, const Point & /*normal*/) const { return {}; }
  /// With the symmetric stress, its condition is on the whole of that. Developed flow cannot pass
  /// it.
  virtual bool has_true_stress() const { return false; }
  /// Its pressure is a mean, and varies along it as the fluid's weight does.
  virtual bool stands_in_weight() const { return true; }
  /// How surely flow that enters is coming back, from the fluxes that leave and enter through it.
  virtual double outlet_share(double /*leaving*/, double /*entering*/) const { return 1; }

  /// Its part of the matrix, which is of rank one.
  virtual std::optional<double> resistance() const { return std::nullopt; }
};

/// That of a Windkessel at the end of the present step, for the flux that leaves through it.
double capacitor_pressure(const Boundary &outlet, double flux);

/// One for each of the mesh's boundaries.
using BoundaryTerms = std::vector<std::shared_ptr<const BoundaryTerm>>;
BoundaryTerms boundary_terms(const Mesh &mesh);

} // namespace ethos
