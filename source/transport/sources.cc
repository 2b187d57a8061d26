#include <ethos/base/error.h>
#include <ethos/base/text.h>
#include <ethos/transport/sources.h>

namespace ethos {

namespace {
/// Of a scalar's range. It is about the error that the straight lines make.
constexpr double edge_margin = 1e-6;
} // namespace

Sources::Sources(const Space &space, const std::vector<ScalarSettings> &settings)
    : space_(&space), settings_(&settings), ranges_(settings.size()),
      edges_(settings.size(), {-infinity, infinity}), limits_(edges_), margins_(settings.size()) {
  for (const ScalarSettings &scalar : settings) {
    arguments_.emplace_back();
    for (int j = 0; j < count_of(settings); ++j)
      if (scalar.source.uses(settings[j].name))
        arguments_.back().push_back(j);
  }
}

void Sources::expect(int k, const Bounds &range) {
  const Bounds before = ranges_[k];
  ranges_[k].include(range);
  const bool is_used =
      std::any_of(settings_->begin(), settings_->end(), [&](const ScalarSettings &other) {
        return other.source.uses((*settings_)[k].name);
      });
  if (is_used && (ranges_[k].lower != before.lower || ranges_[k].upper != before.upper))
    find_edges();
}

bool Sources::have_edges() const {
  return std::any_of(edges_.begin(), edges_.end(), [](const Bounds &edges) {
    return std::isfinite(edges.lower) || std::isfinite(edges.upper);
  });
}

bool Sources::are_finite(ConstValues values) const {
  bool all = true;
  for (const ScalarSettings &scalar : *settings_)
    for (int cell = 0;
         scalar.source && cell < (scalar.source.uses_place() ? space_->mesh().n_cells() : 1);
         ++cell)
      all = all &&
            std::isfinite(scalar.source.unchecked(
                scalar.source.uses_place() ? space_->mesh().bounding_box(cell).centre() : Point(),
                values)[0]);
  return !mpi::any(!all);
}

namespace {
double magnitude(const Bounds &range) {
  return range.is_empty() ? 0 : std::max(std::abs(range.lower), std::abs(range.upper));
}
} // namespace

double Sources::size(int k) const {
  double largest = 0;
  for (const Bounds &range : ranges_)
    largest = std::max(largest, magnitude(range));
  return magnitude(ranges_[k]) > 0 ? magnitude(ranges_[k]) : largest > 0 ? largest : 1;
}

void Sources::find_edges() {
  // A product such as sqrt(A * B) shows its edge only where the others are not zero.
  Vector inside;
  for (int k = 0; k < count_of(ranges_); ++k) {
    margins_[k] = edge_margin * size(k);
    inside.push_back(magnitude(ranges_[k]) > 0 ? ranges_[k].middle() : margins_[k]);
  }
  inside.resize(inside.size() + PointFlow::width, 1); // any flow but none
  for (int k = 0; k < count_of(ranges_); ++k) {
    const auto is_edge = [&](double value, double outwards) {
      Vector values = inside;
      values[k] = value;
      const bool holds = std::isfinite(value) && are_finite(values);
      values[k] += outwards * margins_[k];
      return holds && !are_finite(values);
    };
    Bounds &edges = edges_[k] = {-infinity, infinity};
    for (const double value : {0., ranges_[k].lower})
      edges.lower = is_edge(value, -1) ? value : edges.lower;
    for (const double value : {1., ranges_[k].upper})
      edges.upper = is_edge(value, 1) ? value : edges.upper;
  }
}

Bounds Sources::edges(int j) const {
  const Bounds both{std::max(edges_[j].lower, limits_[j].lower),
                    std::min(edges_[j].upper, limits_[j].upper)};
  return both.width() > 4 * margins_[j] ? both : edges_[j];
}

double Sources::at(int k, const Point &place, Values scalars, const PointFlow::Sample &flow,
                   int first) const {
  for (int a = first; a < count_of(arguments_[k]); ++a) {
    const int j = arguments_[k][a];
    const double value = scalars[j];
    const Bounds range = edges(j);
    const double inside = std::clamp(value, range.lower + margins_[j], range.upper - margins_[j]);
    if (!(std::abs(value - inside) > 0))
      continue;
    const double edge = scalars[j] = value < inside ? range.lower : range.upper;
    const double at_edge = at(k, place, scalars, flow, a + 1);
    scalars[j] = inside;
    const double rise = at(k, place, scalars, flow, a + 1) - at_edge;
    scalars[j] = value;
    return at_edge + rise * (value - edge) / (inside - edge);
  }
  variables_.assign(scalars.begin(), scalars.end());
  variables_.insert(variables_.end(), flow.begin(), flow.end());
  return (*settings_)[k].source.unchecked(place, variables_)[0];
}

ScalarFields Sources::uncut(ScalarFields scalars) const {
  for (int k = 0; k < scalars.size(); ++k)
    if ((*settings_)[k].scheme == Scheme::continuous || std::isfinite(edges_[k].lower) ||
        std::isfinite(edges_[k].upper)) {
      scalars[k].lower = -infinity;
      scalars[k].upper = infinity;
    }
  return scalars;
}

Vector Sources::sample(int k, const ScalarFields &scalars, std::optional<double> own_value) const {
  const Expression &source = (*settings_)[k].source;
  CellMap map(space_->mesh(), space_->quadrature());
  const FieldValues shapes(space_->velocity(), map);
  const bool uses_place = source.uses_place();
  Vector values;
  mpi::agree([&] {
    for (int cell = 0; cell < space_->mesh().n_cells(); ++cell) {
      map.select(cell);
      for (int q = 0; q < map.size(); ++q) {
        const Values variables = scalars.at(shapes, q);
        variables[k] = own_value.value_or(variables[k]);
        const double value = values.emplace_back(
            at(k, uses_place ? map.point(q) : Point(), variables, (*flow_)[values.size()]));
        if (!own_value && !std::isfinite(value))
          throw InputError(source.label() + ": " +
                           source.missed_table().value_or("is not a number or infinite") + " at " +
                           to_text(map.point(q), space_->dim()) +
                           scalars.values_in(source, shapes, q));
      }
    }
  });
  return values;
}

PointValues Sources::values(int k, const ScalarFields &scalars) const {
  const Expression &source = (*settings_)[k].source;
  if (!source || source.is_constant())
    return source ? source.scalar({}) : 0;
  return {arguments_[k].empty() ? sample(k, scalars, {}) : sample(k, uncut(scalars), {}),
          space_->quadrature().size()};
}

Vector Sources::derivative(int k, int j, const ScalarFields &scalars) const {
  return derivative_by_scalar(*space_, uncut(scalars), j,
                              [&](const Point &place, Values variables, std::size_t point) {
                                return at(k, place, variables, (*flow_)[point]);
                              });
}

Sources Sources::in_flow(std::shared_ptr<const Vector> velocity) const {
  Sources result = *this;
  if (std::any_of(settings_->begin(), settings_->end(),
                  [](const ScalarSettings &scalar) { return uses_flow(scalar.source); }))
    result.flow_ = std::make_shared<PointFlow>(*space_, *velocity);
  result.velocity_ = std::move(velocity);
  return result;
}

CellBasis Sources::by_velocity(int k, const ScalarFields &scalars) const {
  const int dim = space_->dim();
  return {&space_->velocity(), dim,
          [this, k, dim, fields = uncut(scalars)](const CellMap &map, const FieldValues &shapes,
                                                  Values table) {
            double *entry = table.data();
            for (int q = 0; q < map.size(); ++q) {
              const std::size_t point = std::size_t(map.cell()) * map.size() + q;
              const Values variables = fields.at(shapes, q);
              PointFlow::Sample slopes;
              for (int c = 0; c < PointFlow::width; ++c)
                slopes[c] = flow_->derivative(point, c, [&](const PointFlow::Sample &flow) {
                  return at(k, map.point(q), variables, flow);
                });
              const double rate = (*flow_)[point].back();
              const Tensor gradient = shapes.vector_gradient(*velocity_, q);
              for (int i = 0; i < shapes.size(); ++i) {
                const Point slope = shapes.shape_gradient(q, i);
                const Point shearing = gradient * slope + transposed_times(gradient, slope);
                for (int c = 0; c < dim; ++c)
                  *entry++ = slopes[c] * shapes.shape(q, i) +
                             (rate > 0 ? slopes.back() * shearing[c] / rate : 0);
              }
            }
          }};
}

Vector Sources::with_scalar_at(int k, double value, const ScalarFields &scalars) const {
  return sample(k, scalars, value);
}

} // namespace ethos
