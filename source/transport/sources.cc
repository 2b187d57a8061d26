#include <ethos/base/error.h>
#include <ethos/base/text.h>
#include <ethos/transport/sources.h>

namespace ethos {

namespace {
/// Of a scalar's range. It is about the error that the straight lines make.
constexpr double edge_margin = 1e-6;
} // namespace

Sources::Sources(const Space &space, const ScalarFields &scalars)
    : space_(&space), domains_(&scalars), n_points_(space.quadrature().size()),
      ranges_(scalars.size()), edges_(scalars.size(), {-infinity, infinity}), limits_(edges_),
      margins_(scalars.size()) {}

void Sources::expect(int k, const Bounds &range) {
  const Bounds before = ranges_[k];
  ranges_[k].include(range);
  bool is_used = false;
  for (int other = 0; other < domains_->size(); ++other)
    is_used = is_used || domain(other).settings.gains_use(domains_->name(k));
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
  Vector with_normal = {1, 0, 0};
  with_normal.insert(with_normal.end(), values.begin(), values.end());
  for (int k = 0; k < domains_->size(); ++k) {
    const Mesh &mesh = domain(k).mesh();
    const Expression *last = nullptr;
    const auto check = [&](const Expression &field, const Point &place, ConstValues variables) {
      if (std::exchange(last, &field) != &field || field.uses_place())
        all = all && std::isfinite(field.unchecked(place, variables)[0]);
    };
    for (int cell = 0; cell < mesh.n_cells() && domain(k).settings.source; ++cell)
      if (const Expression *source = domain(k).source(cell))
        check(*source, mesh.bounding_box(cell).centre(), values);
    for (const BoundaryFace &face : mesh.boundary_faces())
      if (const ScalarCondition *condition = domain(k).conditions.on(face);
          condition != nullptr && condition->uses_scalars)
        check(condition->field, mesh.vertex(face.cell, mesh.shape().face_vertex(face.face, 0)),
              with_normal);
  }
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

double Sources::continued(const Expression &field, const Point &place, Values variables, int offset,
                          int first) const {
  for (int j = first; j < domains_->size(); ++j) {
    double &scalar = variables[offset + j];
    const double value = scalar;
    const Bounds range = edges(j);
    const double inside = std::clamp(value, range.lower + margins_[j], range.upper - margins_[j]);
    if (!(std::abs(value - inside) > 0) || !field.uses(domains_->name(j)))
      continue;
    const double edge = scalar = value < inside ? range.lower : range.upper;
    const double at_edge = continued(field, place, variables, offset, j + 1);
    scalar = inside;
    const double rise = continued(field, place, variables, offset, j + 1) - at_edge;
    scalar = value;
    return at_edge + rise * (value - edge) / (inside - edge);
  }
  return field.unchecked(place, variables)[0];
}

double Sources::at(int k, std::size_t point, const Point &place, ConstValues scalars,
                   const PointFlow::Sample &flow) const {
  const Expression *source = domain(k).source(static_cast<int>(point / n_points_));
  variables_.assign(scalars.begin(), scalars.end());
  variables_.insert(variables_.end(), flow.begin(), flow.end());
  return source != nullptr ? continued(*source, place, variables_, 0) : 0;
}

ScalarFields Sources::uncut(ScalarFields scalars) const {
  for (int k = 0; k < scalars.size(); ++k)
    if (domain(k).settings.scheme == Scheme::continuous || std::isfinite(edges_[k].lower) ||
        std::isfinite(edges_[k].upper)) {
      scalars[k].lower = -infinity;
      scalars[k].upper = infinity;
    }
  return scalars;
}

Vector Sources::sample(int k, const ScalarFields &scalars, std::optional<double> own_value) const {
  const Mesh &mesh = domain(k).mesh();
  CellMap map(mesh, space_->quadrature());
  const FieldValues shapes(space_->velocity(), map);
  Vector values(std::size_t(mesh.n_cells()) * n_points_);
  mpi::agree([&] {
    for (int cell = 0; cell < mesh.n_cells(); ++cell) {
      const Expression *source = domain(k).source(cell);
      const bool uses_place = source != nullptr && source->uses_place();
      map.select(cell);
      for (int q = 0; q < n_points_ && source != nullptr; ++q) {
        const std::size_t point = std::size_t(cell) * n_points_ + q;
        const Values variables = scalars.at(shapes, q);
        variables[k] = own_value.value_or(variables[k]);
        values[point] =
            at(k, point, uses_place ? map.point(q) : Point(), variables, (*flow_)[point]);
        if (!own_value && !std::isfinite(values[point]))
          throw InputError(source->label() + ": " +
                           source->missed_table().value_or("is not a number or infinite") + " at " +
                           to_text(map.point(q), space_->dim()) +
                           scalars.values_in(*source, shapes, q));
      }
    }
  });
  return values;
}

PointValues Sources::values(int k, const ScalarFields &scalars) const {
  const RegionalField &source = domain(k).settings.source;
  if (!source || source.is_constant())
    return source ? source.parts[0].field.scalar({}) : 0;
  return {domain(k).settings.uses_scalars ? sample(k, uncut(scalars), {}) : sample(k, scalars, {}),
          n_points_};
}

PointValues Sources::derivative(int k, int j, const ScalarFields &scalars) const {
  if (!domain(k).settings.source.uses(scalars.name(j)))
    return 0;
  return {derivative_by_scalar(*space_, domain(k).mesh(), uncut(scalars), j,
                               [&](const Point &place, Values variables, std::size_t point) {
                                 return at(k, point, place, variables, (*flow_)[point]);
                               }),
          n_points_};
}

Sources Sources::in_flow(std::shared_ptr<const Vector> velocity) const {
  Sources result = *this;
  bool follow_flow = false;
  for (int k = 0; k < domains_->size(); ++k)
    follow_flow = follow_flow || uses_flow(domain(k).settings.source);
  if (follow_flow)
    result.flow_ = std::make_shared<PointFlow>(*space_, *velocity);
  result.velocity_ = std::move(velocity);
  return result;
}

CellBasis Sources::by_velocity(int k, const ScalarFields &scalars) const {
  const int components = space_->components();
  return {&space_->velocity(), components,
          [this, k, components, fields = uncut(scalars)](const CellMap &map,
                                                         const FieldValues &shapes, Values table) {
            double *entry = table.data();
            for (int q = 0; q < map.size(); ++q) {
              const std::size_t point = std::size_t(map.cell()) * map.size() + q;
              const Values variables = fields.at(shapes, q);
              PointFlow::Sample slopes;
              for (int c = 0; c < PointFlow::width; ++c)
                slopes[c] = flow_->derivative(point, c, [&](const PointFlow::Sample &flow) {
                  return at(k, point, map.point(q), variables, flow);
                });
              const double rate = (*flow_)[point].back();
              const Tensor strain = plus_transposed(shapes.vector_gradient(*velocity_, q));
              for (int i = 0; i < shapes.size(); ++i) {
                const Point shearing = shapes.tested_stress(q, i, strain);
                for (int c = 0; c < components; ++c)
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
