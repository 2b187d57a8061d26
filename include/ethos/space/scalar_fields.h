#pragma once

#include <ethos/input/settings.h>
#include <ethos/space/field_values.h>

#include <algorithm>
#include <optional>

namespace ethos {

/// A scalar as a function of the place, whatever its scheme.
struct ScalarField {
  Vector cell_values; ///< at the velocity element's nodes, a cell after the other
  double lower = -infinity, upper = infinity; ///< values between the nodes are cut off at these

  /// On the cell that the velocity's shape functions are at.
  double at(const FieldValues &shapes, int q) const {
    return std::clamp(uncut(shapes, q), lower, upper);
  }
  double uncut(const FieldValues &shapes, int q) const { return shapes.cellwise(cell_values, q); }
};

/// The scalars that coefficients may depend on, in the order of their subsections.
class ScalarFields {
public:
  /// With their first guesses. Collective.
  ScalarFields(const Field &velocity, const Settings &settings);

  const std::string &name(int k) const { return names_[k]; }
  /// The constant that has taken the place of a scalar's `Initial value`, if one has.
  std::optional<double> replaced_guess(int k) const { return replaced_guesses_[k]; }
  /// Whether the expression uses any of them.
  bool stand_in(const Expression &expression) const;
  /// Those that it uses, with their values at a point, as the end of a sentence.
  std::string values_in(const Expression &expression, const FieldValues &shapes, int q) const;

  int size() const { return count_of(fields_); }
  ScalarField &operator[](int k) { return fields_[k]; }
  const ScalarField &operator[](int k) const { return fields_[k]; }

  /// The variables of an expression: the `first` ones, and then the scalars at a point. The result
  /// lasts until the next call.
  Values at(const FieldValues &shapes, int q, std::initializer_list<double> first = {}) const;

private:
  std::vector<std::string> names_;
  std::vector<std::optional<double>> replaced_guesses_;
  std::vector<ScalarField> fields_;
  mutable Vector variables_;
};

} // namespace ethos
