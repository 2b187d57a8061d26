// What a scalar's data say of its range.
#include <ethos/base/text.h>
#include <ethos/transport/transport.h>

#include <algorithm>

namespace ethos {

/// A bound holds if the source and the fluxes do not push a scalar across it that has reached it.
/// Decay passes any bound but 0.
double Transport::held_bound(int k, double bound, double outwards) {
  const ScalarSettings &settings = scalars_[k].settings;
  const auto holds = [&](double value) {
    const Vector sources = sources_.with_scalar_at(k, value, problem_.scalars);
    return !mpi::any(!std::all_of(sources.begin(), sources.end(),
                                  [&](double source) { return outwards * source <= 0; }));
  };
  const auto by_fluxes = [&](double value) {
    return settings.has_fluxes() ? sources_.held_by_fluxes(k, value, outwards, problem_.scalars)
                                 : value;
  };
  bound = by_fluxes(bound);
  if (settings.source && std::isfinite(bound) && !holds(bound))
    bound = outwards * bound < 0 && holds(0) && by_fluxes(0) == 0 ? 0 : outwards * infinity;
  if (settings.scheme != Scheme::continuous || !std::isfinite(bound) || !settings.is_steady ||
      !settings.source.uses(settings.name))
    return bound;
  // A steady state need not be one that time leads to, and growth may hold it beyond the bound.
  sources_.limit(k, outwards < 0 ? Bounds{bound, infinity} : Bounds{-infinity, bound});
  return holds(bound + outwards * sources_.size(k)) ? bound : outwards * infinity;
}

void Transport::find_bounds(int k, Bounds data) {
  Bounds &bounds = scalars_[k].scheme->bounds = {-infinity, infinity};
  sources_.limit(k, bounds);
  if (data.is_empty())
    return;
  bounds.lower = held_bound(k, data.lower, -1);
  bounds.upper = held_bound(k, data.upper, 1);
  if (scalars_[k].settings.scheme == Scheme::continuous)
    sources_.limit(k, bounds);
}

bool Transport::update_data(int k, ConstValues base) {
  const Scalar &scalar = scalars_[k];
  ScalarScheme &scheme = *scalar.scheme;
  const bool is_steady = problem_.settings.time.is_steady();
  scheme.update_boundaries();
  Bounds data = scheme.boundary_values;
  // The first guess decides between the steady states that a source may allow.
  if (!is_steady || (data.is_empty() && scalar.settings.fluxes_use(scalar.settings.name)) ||
      (scalar.settings.source.uses(scalar.settings.name) && !problem_.scalars.replaced_guess(k)))
    data.include(scalar.history);
  const Bounds typical = data.is_empty() ? scalar.history : data;
  scheme.level = typical.middle();
  sources_.expect(k, typical);
  if (!scalar.settings.keeps_bounds)
    return false;
  // The limiter's step from the base must be able to keep them.
  if (!is_steady && scalar.settings.scheme == Scheme::conservative)
    data.include(range_of(base.part(0, scheme.size())));
  const Bounds before = scheme.bounds;
  find_bounds(k, data);
  return scheme.bounds.lower < before.lower || scheme.bounds.upper > before.upper;
}

void Transport::remember(int k, ConstValues state) {
  Scalar &scalar = scalars_[k];
  const ScalarScheme &scheme = *scalar.scheme;
  scalar.history.include(scheme.boundary_values);
  const Bounds reached = range_of(state.part(0, scheme.size()));
  for (const double end : {reached.lower, reached.upper})
    scalar.history.include(std::clamp(end, scheme.bounds.lower, scheme.bounds.upper));
}

void Transport::refuse_distant_starts() const {
  constexpr double most_ranges = 10;
  constexpr int n_times = 97;
  const TimeSettings &time = problem_.settings.time;
  for (const Scalar &scalar : scalars_) {
    if (time.is_steady() || scalar.settings.has_initial_value || scalar.initial_values.lower != 0 ||
        scalar.initial_values.upper != 0)
      continue;
    const auto distance = [](const Bounds &range) {
      return range.is_empty() ? 0 : std::max(range.lower, -range.upper);
    };
    const bool changes =
        std::any_of(scalar.settings.conditions.begin(), scalar.settings.conditions.end(),
                    [](const ScalarCondition &condition) { return condition.field.uses("t"); });
    Bounds values = scalar.scheme->boundary_values;
    try {
      for (int i = 1; i <= n_times && changes && distance(values) > 0; ++i) {
        *time.clock = i * time.end / n_times;
        values.include(scalar.scheme->domain.conditions.value_range());
      }
    } catch (const InputError &) { // the run will name that when it gets there
    }
    *time.clock = 0;
    if (values.width() > wide_margin * rounding * distance(values) &&
        distance(values) > most_ranges * values.width())
      throw InputError(scalar.settings.label +
                       format(": it would start at 0, far from its boundary values of %.6g to "
                              "%.6g; set its 'Initial value'",
                              values.lower, values.upper));
  }
}

} // namespace ethos
