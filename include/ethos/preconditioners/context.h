#pragma once

#include <ethos/base/operator.h>

namespace ethos {

/// What a preconditioner for [F B^T; B 0] can be built from. A velocity interleaves its components;
/// a pressure holds its continuous part and then, if enriched, one constant a cell. Every function
/// that returns an Operator is collective, and the inverses are those that the settings choose.
class Context {
public:
  virtual ~Context() = default;

  virtual double viscosity() const = 0;
  /// This rank's shares.
  virtual std::size_t velocity_size() const = 0;
  virtual std::size_t pressure_size() const = 0;

  /// F
  virtual Operator velocity_block() = 0;
  /// One multigrid cycle for F.
  virtual Operator velocity_cycle() = 0;
  /// B
  virtual Operator divergence() = 0;
  /// B^T
  virtual Operator gradient() = 0;

  /// M_Q^+, on the whole pressure.
  virtual Operator pressure_mass_inverse() = 0;
  /// E = [I; 0], from the continuous part to the whole pressure.
  virtual Operator embedding() = 0;
  /// E^T
  virtual Operator continuous_part() = 0;
  /// Q1^-1, on the continuous part like the next two.
  virtual Operator continuous_mass_inverse() = 0;
  /// K1^-1, of the pressure Laplacian.
  virtual Operator laplacian_inverse() = 0;
  /// N1, the convection matrix with its inflow term.
  virtual Operator convection() = 0;
};

} // namespace ethos
