#pragma once

#include <ethos/transport/scalar_results.h>

namespace ethos {

/// The scalars and their outward diffusive fluxes, at any point of the boundary. Each face's flux
/// has the mean that its scheme gives it.
class WallScalars {
public:
  /// Both must outlive it. `fields` are those of the results.
  WallScalars(const ScalarFields &fields, const std::vector<ScalarResults> &results);

  /// Of what append() adds.
  int width() const { return 2 * count_of(results_); }
  /// Adds each scalar and its flux at a point of one of the whole mesh's boundary faces; NaN for
  /// one that does not reach it.
  void append(int face, const CellMap &map, const FieldValues &shapes, int q, Vector &values) const;

private:
  /// From the condition, or else from the gradient.
  double estimate(int k, int face, const CellMap &map, const FieldValues &shapes, int q) const;

  const ScalarFields &fields_;
  const std::vector<ScalarResults> &results_;
  std::vector<Vector> corrections_; ///< for each scalar and each face
};

} // namespace ethos
