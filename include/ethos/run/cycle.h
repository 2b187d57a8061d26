#pragma once

#include <ethos/flow/problem.h>
#include <ethos/postprocess/integrals.h>
#include <ethos/postprocess/point_samples.h>
#include <ethos/transport/transport.h>

namespace ethos {

/// All that belongs to one mesh. Building it makes every check of the input.
struct Cycle {
  Cycle(const std::shared_ptr<Mesh> &mesh, const Settings &settings);
  /// What `Initial guess` names, if anything.
  std::optional<Vector> saved_guess() const;
  /// Gives the scalars the values that it has of them. Returns whether it has all.
  bool take_saved_scalars();

  Space space;
  Sampler sampler;
  Integrals integrals;
  Problem problem;
  Transport transport;
  std::vector<std::string> warnings;
};

/// The settings of a case, on the back end that the registered terms need.
Settings case_settings(const Parameters &parameters);

} // namespace ethos
