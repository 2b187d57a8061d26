// What a scalar's data say of its range.
#include <ethos/base/text.h>
#include <ethos/transport/transport.h>

#include <algorithm>

namespace ethos {

/// A bound holds if the source does not push a scalar across it that has reached it. Decay passes
/// any bound but 0.
void Transport::widen_bounds_by_source(int k) {
  const ScalarSettings &settings = scalars_[k].settings;
  Bounds &bounds = scalars_[k].scheme->bounds;
  const bool is_continued = settings.scheme == Scheme::continuous;
  const auto holds = [&](double value, double outwards) {
    const Vector sources = sources_.with_scalar_at(k, value, problem_.scalars);
    return !mpi::any(!std::all_of(sources.begin(), sources.end(),
                                  [&](double source) { return outwards * source <= 0; }));
  };
  const auto widen = [&](double &bound, double outwards) {
    if (std::isfinite(bound) && !holds(bound, outwards))
      bound = outwards * bound < 0 && holds(0, outwards) ? 0 : outwards * infinity;
    if (!is_continued || !std::isfinite(bound) || !problem_.settings.time.is_steady() ||
        !settings.source.uses(settings.name))
      return;
    // A steady state need not be one that time leads to, and growth may hold it beyond the bound.
    sources_.limit(k, bounds);
    if (!holds(bound + outwards * sources_.size(k), outwards))
      bound = outwards * infinity;
  };
  if (is_continued)
    sources_.limit(k, {-infinity, infinity});
  widen(bounds.lower, -1);
  widen(bounds.upper, 1);
}

void Transport::find_bounds(int k, Bounds data) {
  const Scalar &scalar = scalars_[k];
  ScalarScheme &scheme = *scalar.scheme;
  scheme.bounds = {data.is_empty() || scheme.boundary_fluxes.lower < 0 ? -infinity : data.lower,
                   data.is_empty() || scheme.boundary_fluxes.upper > 0 ? infinity : data.upper};
  if (scalar.settings.source)
    widen_bounds_by_source(k);
  if (scalar.settings.scheme == Scheme::continuous)
    sources_.limit(k, scheme.bounds);
}

bool Transport::update_data(int k, ConstValues base) {
  const Scalar &scalar = scalars_[k];
  ScalarScheme &scheme = *scalar.scheme;
  const bool is_steady = problem_.settings.time.is_steady();
  scheme.update_boundaries();
  Bounds data = scheme.boundary_values;
  // The first guess decides between the steady states that a source may allow.
  if (!is_steady ||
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
        values.include(scalar.scheme->conditions.value_range(problem_.space.cells()));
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
