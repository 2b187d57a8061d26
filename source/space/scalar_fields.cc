#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/space/scalar_conditions.h>
#include <ethos/space/scalar_fields.h>

#include <algorithm>

namespace ethos {

ScalarFields::ScalarFields(const Field &velocity, const Settings &settings) {
  for (const ScalarSettings &scalar : settings.scalars) {
    names_.push_back(scalar.name);
    CellMap nodes(velocity.mesh(), at_points(velocity.element().nodes()));
    Vector &values = fields_.emplace_back().cell_values;
    mpi::agree([&] {
      for (int cell = 0; cell < velocity.mesh().n_cells(); ++cell) {
        nodes.select(cell);
        for (int i = 0; i < nodes.size(); ++i)
          values.push_back(scalar.initial_value.scalar(nodes.point(i)));
      }
    });
    // A constant that is not among the boundary values, such as 0 for 300 K, would drive a flow of
    // its own, and the coefficients may not hold there.
    const Bounds given = range_of(values);
    const bool is_guess = settings.time.is_steady() || !settings.nonlinear.initial_guess.empty();
    const Bounds sides =
        is_guess ? ScalarConditions(velocity.mesh(), scalar).value_range(velocity) : Bounds();
    const bool is_replaced =
        !sides.is_empty() && given.width() == 0 &&
        !(given.lower > sides.lower && given.lower < sides.upper) &&
        (given.lower == 0 || (settings.acts_on_flow(scalar) && settings.time.is_steady()));
    replaced_guesses_.push_back(is_replaced ? std::optional(sides.middle()) : std::nullopt);
    if (is_replaced)
      values.assign(values.size(), sides.middle());
  }
}

bool ScalarFields::stand_in(const Expression &expression) const {
  return std::any_of(names_.begin(), names_.end(),
                     [&](const std::string &name) { return expression.uses(name); });
}

std::string ScalarFields::values_in(const Expression &expression, const FieldValues &shapes,
                                    int q) const {
  std::string text;
  for (int k = 0; k < size(); ++k)
    if (expression.uses(names_[k]))
      text += ", with " + names_[k] + format(" = %.6g", fields_[k].at(shapes, q));
  return text;
}

Values ScalarFields::at(const FieldValues &shapes, int q,
                        std::initializer_list<double> first) const {
  variables_ = first;
  for (const ScalarField &field : fields_)
    variables_.push_back(field.at(shapes, q));
  return variables_;
}

} // namespace ethos
