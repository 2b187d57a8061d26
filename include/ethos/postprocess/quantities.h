#pragma once

#include <ethos/postprocess/boundary_integrals.h>
#include <ethos/postprocess/exact_errors.h>
#include <ethos/postprocess/mass_balance.h>
#include <ethos/postprocess/pictures.h>
#include <ethos/postprocess/point_samples.h>
#include <ethos/postprocess/streamfunction.h>
#include <ethos/postprocess/wall_profile.h>
#include <ethos/transport/transport.h>

namespace ethos {

struct BoundaryQuantities {
  std::string name;
  int number; ///< among the mesh's boundaries
  BoundaryType type;
  BoundaryIntegrals integrals;
  bool is_wall = false; ///< nothing flows through it
  WallProfile profile;  ///< of a wall, on the root alone, like the zeros
  std::vector<Point> shear_zeros;
  double capacitor_pressure = 0; ///< of a Windkessel
};

struct LineSamples {
  std::string name;
  std::vector<PointSample> samples;
};

struct IntegralResult {
  std::string name;
  double integral = NAN, measure = NAN, min = NAN, max = NAN;
};

/// All that is derived from one solution. It does not refer to the mesh.
struct Quantities {
  int dim = 2;
  Coordinates coordinates;
  int components() const { return coordinates.components(dim); }
  double volume = 0, kinetic_energy = 0;
  MassBalance mass;
  std::vector<BoundaryQuantities> boundaries;
  std::vector<BoundaryQuantities> solid_walls; ///< on solids alone, with no more than a profile
  std::vector<PointSample> probes;
  std::vector<LineSamples> lines;
  std::vector<ScalarResults> scalars;
  std::vector<IntegralResult> integrals;
  ExactErrors errors;
  std::optional<Streamfunction> streamfunction;
  std::optional<double> estimate;
  Vector error_indicators;
  std::shared_ptr<const Vector> fine_pressure; ///< as in LocalSolution
  std::optional<Surface> surface;
  std::optional<Pictures> pictures;
  std::vector<std::string> warnings;
};

/// The same entries, with no values in them.
Quantities blank_quantities(const Problem &problem);

/// The results that cost much, and are left out of a time step unless something reads them.
struct Wanted {
  explicit Wanted(bool all = true)
      : wall_profiles(all), streamfunction(all), errors(all), estimate(all), lines(all),
        surface(all), wall_scalars(all), pictures(all), volume(all),
        divergence(all), on_boundaries{all, all} {}
  bool wall_profiles, streamfunction, errors, estimate, lines, surface, wall_scalars, pictures,
      volume, divergence;
  BoundaryExtras on_boundaries;
};

/// What the user's quantities read, but for the final ones.
Wanted wanted_by_quantities(const OutputSettings &output);

/// `indicators` spares the estimator a second run, if it has seen this solution.
Quantities compute_quantities(const Transport &transport, const FlowSolution &solution,
                              const Sampler &sampler, std::optional<Vector> indicators,
                              Wanted wanted = Wanted());

} // namespace ethos
