#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/space/face_values.h>
#include <ethos/space/scalar_fields.h>

#include <algorithm>

namespace ethos {

namespace {
/// What scalar k would gain in all, roughly, if it had one value everywhere and nothing flowed.
double net_gain(const ScalarFields &scalars, int k, double value) {
  const ScalarDomain &domain = scalars.domain(k);
  const Mesh &mesh = domain.mesh();
  CellMap map(mesh, cell_quadrature(mesh.shape(), 1));
  const FieldValues shapes(domain.space.nodes, map);
  double total = 0;
  for (int cell = 0; cell < mesh.n_cells(); ++cell)
    if (const Expression *source = domain.source(cell)) {
      map.reinit(cell);
      const Values variables = scalars.at(shapes, 0);
      variables[k] = value;
      total += map.total_weight() * source->unchecked(map.point(0), variables)[0];
    }
  FaceValues faces(domain.space.nodes, 1);
  for (const BoundaryFace &face : mesh.boundary_faces())
    if (domain.conditions.has_flux(face)) {
      const auto [side, values] = faces.at(face.cell, face.face);
      const Point &normal = side.normal(0);
      const Values variables = scalars.at(values, 0, {normal[0], normal[1], normal[2]});
      variables[3 + k] = value;
      total += side.total_weight() *
               domain.conditions.on(face)->field.unchecked(side.point(0), variables)[0];
    }
  return mpi::sum(total);
}

/// The constant that time would lead a well-mixed scalar to. From 0 K, radiation would give
/// Newton's method no slope.
double balanced_level(const ScalarFields &scalars, int k, double start) {
  const double gain = net_gain(scalars, k, start);
  const double way = gain < 0 ? -1 : 1;
  return gain == 0 ? start
                   : first_value_where(
                         [&](double value) { return way * net_gain(scalars, k, value) <= 0; },
                         start, way * 1e-3 * std::max(1., std::abs(start)));
}
} // namespace

ScalarFields::ScalarFields(const Space &space, const Settings &settings)
    : replaced_guesses_(settings.scalars.size()) {
  for (const ScalarSettings &scalar : settings.scalars) {
    names_.push_back(scalar.name);
    const ScalarDomain &own = *domains_.emplace_back(std::make_shared<ScalarDomain>(space, scalar));
    CellMap nodes(own.mesh(), at_points(space.velocity().element().nodes()));
    Vector &values = fields_.emplace_back().cell_values;
    mpi::agree([&] {
      for (int cell = 0; cell < own.mesh().n_cells(); ++cell) {
        nodes.select(cell);
        for (int i = 0; i < nodes.size(); ++i)
          values.push_back(scalar.initial_value.scalar(nodes.point(i)));
      }
    });
    // A constant that is not among the boundary values, such as 0 for 300 K, would drive a flow of
    // its own, and the coefficients may not hold there.
    const Bounds given = range_of(values);
    const bool is_guess = scalar.is_steady || !settings.nonlinear.initial_guess.empty();
    const Bounds sides = is_guess ? own.conditions.value_range() : Bounds();
    if (!sides.is_empty() && given.width() == 0 &&
        !(given.lower > sides.lower && given.lower < sides.upper) &&
        (given.lower == 0 || (settings.acts_on_flow(scalar) && scalar.is_steady)))
      replace_guess(size() - 1, sides.middle());
  }
  for (int k = 0; k < size(); ++k)
    if (const ScalarSettings &scalar = settings.scalars[k];
        scalar.is_steady && !scalar.has_values() && scalar.fluxes_use(scalar.name))
      if (const Bounds given = range_of(fields_[k].cell_values); given.width() == 0)
        if (const double level = balanced_level(*this, k, given.lower); std::isfinite(level))
          replace_guess(k, level);
}

void ScalarFields::replace_guess(int k, double value) {
  replaced_guesses_[k] = value;
  std::fill(fields_[k].cell_values.begin(), fields_[k].cell_values.end(), value);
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
