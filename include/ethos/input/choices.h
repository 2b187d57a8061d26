#pragma once

#include <string>
#include <vector>

namespace ethos {

enum class CoordinateSystem { cartesian, axisymmetric };
enum class Geometry { box, step, cylinder, file };
enum class CellType { hypercube, simplex };
enum class PressureElement { enriched, continuous };
enum class Equations { stokes, oseen, navier_stokes };
enum class Stress { automatic, gradient, symmetric };
enum class Convection { automatic, conservative, standard };
enum class Stabiliser { automatic, none, all, streamline, grad_div, backflow };
enum class BoundaryType {
  no_slip,
  velocity,
  outflow,
  pressure,
  traction,
  slip,
  periodic,
  flow_rate,
  resistance,
  windkessel
};
enum class Profile { developed, womersley, plug };
enum class Scheme { automatic, continuous, conservative };
enum class BackEnd { automatic, matrix_free, deal_ii };
enum class LinearMethod { automatic, minres, gmres, direct };
enum class Stopping { tolerance, balanced };
enum class ModeSolver { automatic, direct, iterative };
enum class MassInverse { automatic, condensed_amg, chebyshev_sgs, direct };
enum class LaplacianInverse { automatic, amg, direct };
enum class NonlinearMethod { automatic, picard, newton };
// `registered` has no name of its own: it stands for any that a program has added.
enum class VelocityBlock { automatic, multigrid, amg, direct, registered };
enum class SchurComplement {
  automatic,
  mass,
  slender_mass,
  two_field_pcd,
  two_stage_pcd,
  lsc,
  additive_pcd,
  augmented_lagrangian,
  coupled_multigrid,
  registered
};

struct Stabilisation {
  bool streamline = false, grad_div = false, backflow = false;
  bool is_automatic = false; ///< each term acts only where it is needed

  bool on_cells() const { return streamline || grad_div; }
};

template <class Enum>
struct Choice {
  Enum value;
  std::string name; ///< as in a .prm file
};

/// The one table of an enum's values and names.
template <class Enum>
const std::vector<Choice<Enum>> &choices();

template <class Enum>
std::vector<std::string> names_of() {
  std::vector<std::string> names;
  for (const Choice<Enum> &choice : choices<Enum>())
    names.push_back(choice.name);
  return names;
}

template <class Enum>
Choice<Enum> choice_of(Enum value) {
  for (const Choice<Enum> &choice : choices<Enum>())
    if (choice.value == value)
      return choice;
  return {value, ""};
}

template <class Enum>
std::string name_of(Enum value) {
  return choice_of(value).name;
}

inline bool is_mass(SchurComplement choice) {
  return choice == SchurComplement::mass || choice == SchurComplement::slender_mass;
}

} // namespace ethos
