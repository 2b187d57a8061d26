#include <ethos/base/error.h>
#include <ethos/base/text.h>
#include <ethos/transport/coupling.h>
#include <ethos/transport/sources.h>

namespace ethos {

namespace {
/// Of a scalar's range. It is about the error that the straight lines make.
constexpr double edge_margin = 1e-6;
} // namespace

void Sources::expect(int k, const Bounds &range) {
  const Bounds before = ranges_[k];
  ranges_[k].include(range);
  const bool is_used =
      std::any_of(settings_.begin(), settings_.end(), [&](const ScalarSettings &other) {
        return other.source.uses(settings_[k].name);
      });
  if (is_used && (ranges_[k].lower != before.lower || ranges_[k].upper != before.upper))
    find_edges();
}

bool Sources::have_edges() const {
  return std::any_of(edges_.begin(), edges_.end(),
                     [](const Edges &edges) { return edges.margin > 0; });
}

bool Sources::are_finite(ConstValues values) const {
  bool all = true;
  for (const ScalarSettings &scalar : settings_)
    for (int cell = 0;
         scalar.source && cell < (scalar.source.uses_place() ? space_.mesh().n_cells() : 1); ++cell)
      all = all &&
            std::isfinite(scalar.source.unchecked(
                scalar.source.uses_place() ? space_.mesh().bounding_box(cell).centre() : Point(),
                values)[0]);
  return !mpi::any(!all);
}

void Sources::find_edges() {
  // A product such as sqrt(A * B) shows its edge only where the others are not zero.
  const auto size_of = [](const Bounds &range) {
    return range.is_empty() ? 0 : std::max(std::abs(range.lower), std::abs(range.upper));
  };
  double largest = 0;
  for (const Bounds &range : ranges_)
    largest = std::max(largest, size_of(range));
  Vector sizes;
  Vector inside;
  for (const Bounds &range : ranges_) {
    sizes.push_back(size_of(range) > 0 ? size_of(range) : largest > 0 ? largest : 1);
    inside.push_back(size_of(range) > 0 ? range.middle() : edge_margin * sizes.back());
  }
  for (int k = 0; k < count_of(ranges_); ++k) {
    const double margin = edge_margin * sizes[k];
    const auto is_edge = [&](double value, double outwards) {
      Vector values = inside;
      values[k] = value;
      const bool holds = std::isfinite(value) && are_finite(values);
      values[k] += outwards * margin;
      return holds && !are_finite(values);
    };
    Edges &edges = edges_[k] = {};
    for (const double value : {0., ranges_[k].lower})
      edges.lower = is_edge(value, -1) ? value : edges.lower;
    for (const double value : {1., ranges_[k].upper})
      edges.upper = is_edge(value, 1) ? value : edges.upper;
    edges.margin = std::isfinite(edges.lower) || std::isfinite(edges.upper) ? margin : 0;
  }
}

double Sources::at(int k, const Point &place, Values scalars, int first) const {
  for (int j = first; j < count_of(edges_); ++j) {
    const double value = scalars[j];
    const Edges &edges = edges_[j];
    const double inside = std::clamp(value, edges.lower + edges.margin, edges.upper - edges.margin);
    if (!(std::abs(value - inside) > 0))
      continue;
    const double edge = scalars[j] = value < inside ? edges.lower : edges.upper;
    const double at_edge = at(k, place, scalars, j + 1);
    scalars[j] = inside;
    const double rise = at(k, place, scalars, j + 1) - at_edge;
    scalars[j] = value;
    return at_edge + rise * (value - edge) / (inside - edge);
  }
  return settings_[k].source.unchecked(place, scalars)[0];
}

ScalarFields Sources::uncut(ScalarFields scalars) const {
  for (int k = 0; k < scalars.size(); ++k)
    if (edges_[k].margin > 0) {
      scalars[k].lower = -infinity;
      scalars[k].upper = infinity;
    }
  return scalars;
}

Vector Sources::sample(int k, const ScalarFields &scalars, std::optional<double> own_value) const {
  const Expression &source = settings_[k].source;
  CellMap map(space_.mesh(), space_.quadrature());
  const FieldValues shapes(space_.velocity(), map);
  const bool uses_place = source.uses_place();
  Vector values;
  mpi::agree([&] {
    for (int cell = 0; cell < space_.mesh().n_cells(); ++cell) {
      map.select(cell);
      for (int q = 0; q < map.size(); ++q) {
        const Values variables = scalars.at(shapes, q);
        variables[k] = own_value.value_or(variables[k]);
        const double value =
            values.emplace_back(at(k, uses_place ? map.point(q) : Point(), variables));
        if (!own_value && !std::isfinite(value))
          throw InputError(source.label() + ": is not a number or infinite at " +
                           to_text(map.point(q), space_.dim()) +
                           scalars.values_in(source, shapes, q));
      }
    }
  });
  return values;
}

PointValues Sources::values(int k, const ScalarFields &scalars) const {
  const Expression &source = settings_[k].source;
  if (!source || source.is_constant())
    return source ? source.scalar({}) : 0;
  return {have_edges() ? sample(k, uncut(scalars), {}) : sample(k, scalars, {}),
          space_.quadrature().size()};
}

Vector Sources::derivative(int k, int j, const ScalarFields &scalars) const {
  return derivative_by_scalar(
      space_, uncut(scalars), j,
      [&](const Point &place, Values variables, std::size_t) { return at(k, place, variables); });
}

Vector Sources::with_scalar_at(int k, double value, const ScalarFields &scalars) const {
  return sample(k, scalars, value);
}

} // namespace ethos
