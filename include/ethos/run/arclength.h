#pragma once

#include <ethos/run/variant.h>

namespace ethos {

/// A portable state with its constant, or a change of both.
struct BranchVector {
  State state;
  double value = 0;

  BranchVector plus(double factor, const BranchVector &other) const;
  BranchVector times(double factor) const;
};

/// Keller's pseudo-arclength method, for the steady states of a case. Its functions are collective,
/// and throw an InputError where the case refuses a value or a state, and a SystemError where a
/// solve fails.
class Arclength {
public:
  /// It stands at a solution, and will go towards the value `to`.
  Arclength(const Variant::Origin &origin, std::string constant, const BranchVector &start,
            double to);

  /// Where it stands.
  Variant &variant() { return *variant_; }
  BranchVector point() const { return {variant_->portable(), value_}; }
  void move_to(const BranchVector &point);

  /// Goes from a guess to a solution, within the plane across a `normal`. Returns its steps, or
  /// nothing if it failed.
  std::optional<int> correct(const BranchVector &guess, const BranchVector &normal);
  /// The same at the guess's value.
  std::optional<int> correct(const BranchVector &guess);
  /// The state's derivative by the constant, with 1 for the constant's.
  BranchVector slope(double reduction);

  /// It counts the constant by its range, and each field by the largest size or change that
  /// measure() has seen.
  double inner(const BranchVector &a, const BranchVector &b) const;
  double length(const BranchVector &a) const { return std::sqrt(inner(a, a)); }
  void measure(const State &state);

private:
  std::optional<int> iterate(const BranchVector &guess, const BranchVector *normal);

  const Variant::Origin &origin_;
  std::string constant_;
  double from_, to_, value_;
  State start_;
  std::unique_ptr<Variant> variant_;
  std::map<std::string, double> sizes_; ///< of the velocity and of each scalar, as norms
};

} // namespace ethos
