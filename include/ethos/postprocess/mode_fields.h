#pragma once

#include <ethos/postprocess/raster.h>
#include <ethos/stability/stability.h>

namespace ethos {

struct ModeField {
  std::string name;
  std::vector<ScalarField> components;
};

/// The real and the imaginary part of a mode's velocity, pressure and scalars. With an adjoint,
/// those of that too, and the structural sensitivity. A wave is that of stated_wavenumber().
/// Collective, like the next.
std::vector<ModeField> mode_fields(const SteadyState &steady, const Mode &mode);

/// The real part, in the frame of another picture.
Raster rasterise_mode(const SteadyState &steady, const Mode &mode, const Raster &frame);

/// A wave with a negative frequency is stated as its conjugate, which runs the other way.
inline double stated_wavenumber(double wavenumber, const Mode &mode) {
  return mode.eigenvalue.imag() < 0 ? -wavenumber : wavenumber;
}

} // namespace ethos
