#pragma once

#include <ethos/space/scalar_fields.h>
#include <ethos/transport/scheme.h>

namespace ethos {

/// All that is derived from one scalar.
struct ScalarResults {
  std::string name;
  Scheme scheme = Scheme::continuous;
  double unknowns = 0, iterations = 0;
  double min = 0, max = 0, integral = 0, source = 0;
  std::optional<double> error_l2 = {};
  std::vector<FaceTransport> boundaries = {}; ///< one for each of the mesh's
  ScalarField field = {};
  Vector values = {}; ///< at its scheme's unknowns
};

/// With no values in it.
ScalarResults blank_results(const Mesh &mesh, const ScalarSettings &settings);

/// Collective. Refuses an exact solution that is not finite.
ScalarResults scalar_results(const Space &space, const ScalarSettings &settings,
                             const ScalarScheme &scheme, ConstValues state, bool with_error);

} // namespace ethos
