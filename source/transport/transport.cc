#include <ethos/base/text.h>
#include <ethos/transport/coupled_newton.h>
#include <ethos/transport/transport.h>

#include <algorithm>

namespace ethos {

namespace {
bool contains(const std::vector<int> &numbers, int number) {
  return std::count(numbers.begin(), numbers.end(), number) > 0;
}

Bounds range_of(ConstValues values) {
  Bounds range;
  for (const double value : values)
    range.include(value);
  return range.over_all_ranks();
}
} // namespace

void Transport::Relay::note(const std::string &text) {
  if (target != nullptr)
    target->note(text);
}

void Transport::Relay::linear_iteration(int iteration, double relative_residual) {
  if (target != nullptr)
    target->linear_iteration(iteration, relative_residual);
}

Transport::Transport(Problem &problem)
    : problem_(problem), tolerance_(step_tolerance(problem.settings)) {
  const Space &space = problem.space;
  for (const ScalarSettings &settings : problem.settings.scalars) {
    std::unique_ptr<ScalarScheme> scheme =
        settings.scheme == Scheme::continuous
            ? continuous_scheme(space, problem.flow.kernels(), settings)
            : conservative_scheme(space, settings);
    const ScalarScheme &made = *scheme;
    const int k = size();
    scalars_.push_back({settings,
                        std::move(scheme),
                        {made, problem.settings.linear, relay_},
                        made.initial_state(),
                        range_of(problem.scalars[k].cell_values)});
    made.conditions.check_inflow(
        space.velocity(),
        space.velocity().expand(space.velocity_of(problem.boundary_state()), space.dim()),
        problem.settings.time.is_steady() && space.frame().enclosed);
    scalars_.back().scheme->update_boundaries();
  }
}

bool Transport::source_uses_scalars(int k) const {
  return std::any_of(scalars_.begin(), scalars_.end(), [&](const Scalar &other) {
    return scalars_[k].settings.source.uses(other.settings.name);
  });
}

std::vector<int> Transport::active() const {
  std::vector<int> found;
  for (int k = 0; k < size(); ++k)
    if (problem_.settings.acts_on_flow(scalars_[k].settings))
      found.push_back(k);
  for (std::size_t next = 0; next < found.size(); ++next)
    for (int k = 0; k < size(); ++k)
      if (!contains(found, k) &&
          scalars_[found[next]].settings.source.uses(scalars_[k].settings.name))
        found.push_back(k);
  return found;
}

void Transport::publish(int k) {
  problem_.scalars[k] = scalars_[k].scheme->field(scalars_[k].unknowns());
}

Vector Transport::sample_source(int k, const std::function<double(double)> &change,
                                bool is_checked) const {
  const Space &space = problem_.space;
  const Expression &source = scalars_[k].settings.source;
  CellMap map(space.mesh(), space.quadrature());
  const FieldValues shapes(space.velocity(), map);
  const bool uses_place = source.uses_place();
  Vector values;
  mpi::agree([&] {
    for (int cell = 0; cell < space.mesh().n_cells(); ++cell) {
      map.select(cell);
      for (int q = 0; q < map.size(); ++q) {
        const Values variables = problem_.scalars.at(shapes, q);
        variables[k] = change(variables[k]);
        const double value = values.emplace_back(
            source.unchecked(uses_place ? map.point(q) : Point(), variables)[0]);
        if (is_checked && !std::isfinite(value))
          source(map.point(q), variables); // which throws
      }
    }
  });
  return values;
}

void Transport::update_source(int k, bool with_sink) {
  Scalar &scalar = scalars_[k];
  const Expression &source = scalar.settings.source;
  if (!source)
    return;
  if (source.is_constant()) {
    scalar.scheme->source = source.scalar({});
    return;
  }
  const int n_points = problem_.space.quadrature().size();
  Vector values = sample_source(
      k, [](double value) { return value; }, true);
  if (with_sink && source.uses(scalar.settings.name)) {
    const double largest = max_norm(scalar.unknowns());
    const double step = 1e-7 * (largest > 0 ? largest : 1);
    Vector sinks = sample_source(
        k, [&](double value) { return value + step; }, false);
    for (std::size_t i = 0; i < sinks.size(); ++i)
      sinks[i] = std::fmax(0, (values[i] - sinks[i]) / step);
    scalar.scheme->sink = {std::move(sinks), n_points};
  }
  scalar.scheme->source = {std::move(values), n_points};
}

/// A bound holds if the source does not push a scalar across it that has reached it. Decay passes
/// any bound but 0.
void Transport::widen_bounds_by_source(int k) {
  Bounds &bounds = scalars_[k].scheme->bounds;
  const auto widen = [&](double &bound, double outwards) {
    const auto holds = [&](double value) {
      const Vector sources = sample_source(
          k, [&](double) { return value; }, false);
      return !mpi::any(!std::all_of(sources.begin(), sources.end(),
                                    [&](double source) { return outwards * source <= 0; }));
    };
    if (std::isfinite(bound) && !holds(bound))
      bound = outwards * bound < 0 && holds(0) ? 0 : outwards * infinity;
  };
  widen(bounds.lower, -1);
  widen(bounds.upper, 1);
}

void Transport::update_data(int k, ConstValues base) {
  Scalar &scalar = scalars_[k];
  ScalarScheme &scheme = *scalar.scheme;
  scheme.update_boundaries();
  if (scalar.settings.scheme != Scheme::conservative)
    return;
  Bounds &bounds = scheme.bounds = scheme.boundary_values;
  if (!problem_.settings.time.is_steady())
    for (const Bounds &range : {range_of(base.part(0, scheme.size())), scalar.initial_values}) {
      bounds.include(range.lower);
      bounds.include(range.upper);
    }
  const bool has_none = bounds.lower > bounds.upper;
  if (has_none || scheme.boundary_fluxes.lower < 0)
    bounds.lower = -infinity;
  if (has_none || scheme.boundary_fluxes.upper > 0)
    bounds.upper = infinity;
  if (scalar.settings.source)
    widen_bounds_by_source(k);
}

void Transport::set_flow(ConstValues x, bool is_solved) {
  if (scalars_.empty())
    return;
  const Space &space = problem_.space;
  const auto wind =
      std::make_shared<Vector>(space.velocity().expand(space.velocity_of(x), space.dim()));
  speed_ = max_norm(*wind);
  for (Scalar &scalar : scalars_) {
    if (is_solved)
      warnings_.insert(scalar.scheme->conditions.check_inflow(space.velocity(), *wind,
                                                              problem_.settings.time.is_steady()));
    scalar.scheme->set_flow(wind, is_solved);
  }
}

std::string Transport::complete(int k, ConstValues base, double step) {
  Scalar &scalar = scalars_[k];
  if (source_uses_scalars(k))
    update_data(k, base);
  update_source(k, true);
  scalar.solver.balance(scalar.unknowns());
  if (scalar.settings.source.uses(scalar.settings.name)) {
    publish(k);
    update_source(k, false);
  }
  scalar.unlimited.assign(scalar.unknowns().begin(), scalar.unknowns().end());
  const std::optional<int> iterations = scalar.scheme->finish(scalar.state, base, step);
  scalar.solver.iterations += iterations.value_or(0);
  publish(k);
  return iterations ? "" : "the limiter of " + quote(scalar.settings.name) + " did not converge";
}

std::string Transport::solve(const std::vector<int> &solved, const std::vector<Vector> &bases,
                             double step) {
  const auto base = [&](int k) { return bases.empty() ? ConstValues() : ConstValues(bases[k]); };
  std::vector<int> reacting;
  for (int k = 0; k < size(); ++k) {
    Scalar &scalar = scalars_[k];
    if (!contains(solved, k) && source_uses_scalars(k)) {
      reacting.push_back(k);
      continue;
    }
    update_source(k, false);
    if (!source_uses_scalars(k))
      if (const std::string failure = scalar.solver.solve(
              scalar.unknowns(), base(k).part(0, bases.empty() ? 0 : scalar.scheme->size()),
              tolerance_);
          !failure.empty())
        return "the scalar " + quote(scalar.settings.name) + " " + failure;
    if (std::string failure = complete(k, base(k), step); !failure.empty())
      return failure;
  }
  if (reacting.empty())
    return "";
  for (const int k : reacting)
    update_data(k, base(k));
  std::string failure = solve_reactions(*this, reacting);
  for (const int k : reacting)
    if (const std::string own = complete(k, base(k), step); failure.empty())
      failure = own;
  return failure;
}

std::vector<ScalarResults> Transport::results(bool with_errors) const {
  std::vector<ScalarResults> all;
  for (const Scalar &scalar : scalars_) {
    all.push_back(
        scalar_results(problem_.space, scalar.settings, *scalar.scheme, scalar.state, with_errors));
    all.back().iterations = scalar.solver.iterations;
  }
  return all;
}

std::vector<std::string> Transport::warnings() const {
  std::vector<std::string> texts;
  std::copy_if(warnings_.begin(), warnings_.end(), std::back_inserter(texts),
               [](const std::string &text) { return !text.empty(); });
  for (const Scalar &scalar : scalars_) {
    const std::string name = quote(scalar.settings.name);
    if (scalar.settings.scheme == Scheme::conservative && !problem_.space.frame().enriched)
      texts.push_back("Plain Taylor-Hood does not conserve mass in each cell, so " + name +
                      " may pass its bounds; choose 'Element/Pressure = enriched'.");
  }
  return texts;
}

} // namespace ethos
