#pragma once

#include <ethos/stability/shift_invert.h>

namespace ethos {

struct Stability {
  std::vector<Mode> modes;       ///< the rightmost first
  std::optional<bool> is_stable; ///< nothing if the search cannot tell
  std::vector<std::string> warnings;
  std::string failure; ///< why no mode was found, as a sentence
  bool has_factors = true;
  int solves = 0;
  std::vector<Mode> adjoint_modes = {}; ///< their eigenvalues and residuals alone
};

// All three are collective.

/// The modes that the settings ask for. A mode's largest velocity is 1, or without any its largest
/// scalar.
Stability find_stability(const SteadyState &steady, Progress &progress,
                         const std::vector<Mode> &nearby = {});

/// Gives each mode x its adjoint y, with y^H M x = 1.
void add_adjoints(const SteadyState &steady, Stability &stability, Progress &progress);

/// What a mode of a nearby state has become, from a guess of its eigenvalue. Throws a SystemError
/// if it is lost.
Mode follow_mode(const SteadyState &steady, const Mode &mode, Complex guess, Progress &progress);

} // namespace ethos
