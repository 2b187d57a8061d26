#pragma once

#include <ethos/input/settings.h>
#include <ethos/space/field_values.h>

namespace ethos {

/// A scalar as a function of the place, whatever its scheme.
struct ScalarField {
  Vector cell_values; ///< at the velocity element's nodes, a cell after the other
  double lower = -infinity, upper = infinity; ///< values between the nodes are cut off at these

  /// On the cell that the velocity's shape functions are at.
  double at(const FieldValues &shapes, int q) const;
};

/// The scalars that coefficients may depend on, in the order of their subsections.
class ScalarFields {
public:
  /// With their initial values. Collective.
  ScalarFields(const Field &velocity, const std::vector<ScalarSettings> &settings);

  int size() const { return count_of(fields_); }
  ScalarField &operator[](int k) { return fields_[k]; }
  const ScalarField &operator[](int k) const { return fields_[k]; }

  /// The variables of an expression: the `first` ones, and then the scalars at a point. The result
  /// lasts until the next call.
  Values at(const FieldValues &shapes, int q, std::initializer_list<double> first = {}) const;

private:
  std::vector<ScalarField> fields_;
  mutable Vector variables_;
};

} // namespace ethos
