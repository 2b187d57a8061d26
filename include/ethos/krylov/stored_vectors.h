#pragma once

#include <ethos/base/vector.h>

namespace ethos {

/// The vectors of a long recurrence. The later ones may be in single precision, which halves the
/// memory that each iteration reads.
class StoredVectors {
public:
  int size() const { return static_cast<int>(exact_.size() + rounded_.size()); }
  /// Stores factor x, and returns what it has stored. That is in x if it was rounded, as all
  /// vectors are after the first such one. Otherwise x is used up.
  const Vector &push(Vector &x, double factor, bool may_round);
  /// y += sum of factors[j] times vector j
  void add_to(Values y, Vector factors) const;
  /// This rank's part of each vector's products with x and with y, in turns.
  Vector local_products(ConstValues x, ConstValues y) const;

private:
  std::vector<Vector> exact_;
  std::vector<std::vector<float>> rounded_;
  Vector units_; ///< of the rounded ones
};

} // namespace ethos
