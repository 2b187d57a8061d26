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
  /// Of the boundaries that it reaches, in the mesh's order.
  std::vector<std::pair<std::string, FaceTransport>> boundaries = {};
  std::vector<FaceTransport> faces = {}; ///< for this rank's boundary faces
  ScalarField field = {};
  Vector values = {}; ///< at its scheme's unknowns
};

/// With no values in it.
ScalarResults blank_results(const ScalarDomain &domain);

/// Collective. Refuses an exact solution that is not finite.
ScalarResults scalar_results(const Space &space, const ScalarScheme &scheme, ConstValues state,
                             bool with_error);

} // namespace ethos
