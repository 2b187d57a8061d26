#include <ethos/base/text.h>
#include <ethos/transport/properties.h>

namespace ethos {

namespace {
using FieldOfCell = const Expression &(ScalarDomain::*)(int cell) const;

PointValues sample_property(const Space &space, const ScalarFields &scalars,
                            const ScalarDomain &domain, const RegionalField &all,
                            FieldOfCell field_of, bool may_be_zero) {
  if (all.is_constant())
    return all.parts[0].field.scalar({});
  CellMap map(domain.mesh(), space.quadrature());
  const FieldValues shapes(domain.space.nodes, map);
  Vector values;
  mpi::agree([&] {
    for (int cell = 0; cell < domain.mesh().n_cells(); ++cell) {
      const Expression &field = (domain.*field_of)(cell);
      if (field.is_constant()) {
        values.insert(values.end(), map.size(), field.scalar({}));
        continue;
      }
      map.select(cell);
      for (int q = 0; q < map.size(); ++q) {
        const double value =
            values.emplace_back(field.unchecked(map.point(q), scalars.at(shapes, q))[0]);
        if (std::isfinite(value) && (value > 0 || (may_be_zero && value == 0)))
          continue;
        const std::string cause = !std::isfinite(value)
                                      ? field.missed_table().value_or("is not a number or infinite")
                                  : may_be_zero ? format("must not be negative, but is %.6g", value)
                                                : format("must be positive, but is %.6g", value);
        throw InputError(field.label() + ": " + cause + " at " +
                         to_text(map.point(q), space.dim()) + scalars.values_in(field, shapes, q));
      }
    }
  });
  return {std::move(values), map.size()};
}
} // namespace

double conductivity_at(const ScalarDomain &domain, int cell, const Point &place,
                       ConstValues scalars) {
  const double given = domain.diffusion(cell).unchecked(place, scalars)[0];
  return domain.settings.has_conductivity
             ? given
             : given * domain.capacity(cell).unchecked(place, scalars)[0];
}

void set_properties(const Space &space, const ScalarFields &scalars, int k,
                    ScalarEquation &equation) {
  const ScalarDomain &domain = scalars.domain(k);
  const ScalarSettings &settings = domain.settings;
  equation.capacity =
      sample_property(space, scalars, domain, settings.capacity, &ScalarDomain::capacity, false);
  equation.conductivity =
      sample_property(space, scalars, domain, settings.diffusion, &ScalarDomain::diffusion, true);
  if (settings.has_conductivity)
    return;
  if (equation.capacity.is_uniform()) {
    equation.conductivity = equation.conductivity.times(equation.capacity.mean(0));
    return;
  }
  const int n = space.quadrature().size();
  Vector products;
  for (int cell = 0; cell < domain.mesh().n_cells(); ++cell)
    for (int q = 0; q < n; ++q)
      products.push_back(equation.conductivity.at(cell, q) * equation.capacity.at(cell, q));
  equation.conductivity = {std::move(products), n};
}

void set_property_slopes(const Space &space, const ScalarFields &scalars, int k, int j,
                         ScalarSlopes &slopes) {
  const ScalarDomain &domain = scalars.domain(k);
  const ScalarSettings &settings = domain.settings;
  const int n = space.quadrature().size();
  const auto slope_of = [&](const auto &property) {
    return PointValues(
        derivative_by_scalar(space, domain.mesh(), scalars, j,
                             [&](const Point &place, Values variables, std::size_t point) {
                               return property(static_cast<int>(point / n), place, variables);
                             }),
        n);
  };
  if (settings.has_conductivity ? settings.diffusion.uses(scalars.name(j))
                                : settings.properties_use(scalars.name(j)))
    slopes.conductivity = slope_of([&](int cell, const Point &place, ConstValues variables) {
      return conductivity_at(domain, cell, place, variables);
    });
  if (settings.capacity.uses(scalars.name(j)))
    slopes.capacity = slope_of([&](int cell, const Point &place, ConstValues variables) {
      return domain.capacity(cell).unchecked(place, variables)[0];
    });
}

} // namespace ethos
