#pragma once

#include <ethos/input/settings.h>
#include <ethos/space/field_values.h>
#include <ethos/space/scalar_domain.h>

#include <algorithm>
#include <optional>

namespace ethos {

/// A scalar as a function of the place, whatever its scheme.
struct ScalarField {
  Vector cell_values; ///< at the velocity element's nodes, a cell after the other
  double lower = -infinity, upper = infinity; ///< values between the nodes are cut off at these

  /// These are on the cell that the velocity's shape functions are at.
  bool reaches(const FieldValues &shapes) const {
    return std::size_t(shapes.cell()) * shapes.size() < cell_values.size();
  }
  /// It is 0 in a solid that it does not enter.
  double at(const FieldValues &shapes, int q) const {
    return reaches(shapes) ? std::clamp(shapes.cellwise(cell_values, q), lower, upper) : 0;
  }
  double uncut(const FieldValues &shapes, int q) const {
    return reaches(shapes) ? shapes.cellwise(cell_values, q) : 0;
  }
  /// For the user, to whom it has no value there.
  double shown(const FieldValues &shapes, int q) const {
    return reaches(shapes) ? at(shapes, q) : NAN;
  }
};

/// The scalars that coefficients may depend on, in the order of their subsections.
class ScalarFields {
public:
  /// With their first guesses. Collective.
  ScalarFields(const Space &space, const Settings &settings);

  const std::string &name(int k) const { return names_[k]; }
  const ScalarDomain &domain(int k) const { return *domains_[k]; }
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
  void replace_guess(int k, double value);

  std::vector<std::string> names_;
  std::vector<std::shared_ptr<const ScalarDomain>> domains_;
  std::vector<std::optional<double>> replaced_guesses_;
  std::vector<ScalarField> fields_;
  mutable Vector variables_;
};

} // namespace ethos
