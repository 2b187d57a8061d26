#pragma once

#include <ethos/base/vector.h>

namespace ethos {

/// The lowest frequency at which a signal repeats, but for a trend or growth; or else that of its
/// strongest oscillation. It is 0 if the signal is constant, or has no whole period.
double fundamental_frequency(const Vector &times, const Vector &values);

} // namespace ethos
