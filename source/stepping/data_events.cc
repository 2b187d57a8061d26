#include <ethos/base/bounds.h>
#include <ethos/flow/verdict.h>
#include <ethos/space/face_values.h>
#include <ethos/space/scalar_conditions.h>
#include <ethos/stepping/data_events.h>

#include <cstring>

namespace ethos {

namespace {
/// An event of 1e-4 of the whole time holds one of their ends at least.
constexpr int n_intervals = 1 << 14;
/// About so many places are looked at, for each expression.
constexpr double n_places = 200;

struct Site {
  Point place, normal;
};

/// How far signals are from a parabola, in the blocks of 4, 8, 16, ... intervals.
class Roughness {
public:
  /// The blocks form a heap: 1 is the whole time, and the halves of b are 2 b and 2 b + 1.
  Vector misfits = Vector(n_intervals / 2);
  double range = 0;

  void add(const Vector &samples) {
    Bounds values;
    for (const double sample : samples)
      if (std::isfinite(sample))
        values.include(sample);
    // A signal that is constant but for round-off has no events.
    if (values.width() <= wide_margin * rounding * std::abs(values.upper))
      return;
    range = std::max(range, values.width());
    for (int size = n_intervals; size >= 4; size /= 2)
      for (int first = 0; first < n_intervals; first += size) {
        const double *block = &samples[first];
        const double rise = block[size] - block[0];
        const double bend = 4 * (block[size / 2] - block[0]) - 2 * rise;
        double &misfit = misfits[(n_intervals + first) / size];
        for (int i = 1; i < size; ++i) {
          const double share = 1. * i / size;
          misfit =
              std::max(misfit, std::abs(block[i] - block[0] - share * (rise + bend * (1 - share))));
        }
      }
  }
};

/// A share of them that does not depend on the ranks. Collective.
std::vector<Site> thinned(std::vector<Site> sites) {
  const auto stride = static_cast<Key>(std::ceil(mpi::sum(count_of(sites)) / n_places));
  const auto is_dropped = [&](const Site &site) {
    const auto mixed = static_cast<float>(inner(site.place, {1, std::sqrt(2.), pi}));
    std::uint32_t bits = 0;
    std::memcpy(&bits, &mixed, sizeof bits);
    return scramble(bits) % stride != 0;
  };
  sites.erase(std::remove_if(sites.begin(), sites.end(), is_dropped), sites.end());
  return sites;
}

class Scan {
public:
  explicit Scan(const Problem &problem) : problem_(problem), time_(problem.settings.time) {}

  /// In intervals.
  Vector limits = Vector(n_intervals, n_intervals);
  Vector kinks;

  void in_cells(const Mesh &mesh, const Expression &field) {
    if (!field.uses("t"))
      return;
    CellMap centre(mesh, at_points({mesh.shape().centre()}));
    std::vector<Site> sites;
    for (int cell = 0; cell < mesh.n_cells(); ++cell) {
      centre.select(cell);
      sites.push_back({centre.point(0), {1, 1, 1}}); // which stands for any other variables
    }
    look_at(field, std::move(sites));
  }

  void on_faces(const Mesh &mesh, const Expression &field,
                const std::function<bool(const BoundaryFace &)> &has_it) {
    if (!field.uses("t"))
      return;
    FaceValues faces(problem_.space.for_scalars(mesh).cells, 1);
    std::vector<Site> sites;
    for (const BoundaryFace &face : mesh.boundary_faces())
      if (has_it(face)) {
        const CellMap &map = faces.at(face.cell, face.face).first;
        sites.push_back({map.point(0), map.normal(0)});
      }
    look_at(field, std::move(sites));
  }

private:
  void look_at(const Expression &field, std::vector<Site> sites) {
    const Vector times = field.kinks_in_time(time_.end, 10 * time_.tolerance);
    kinks.insert(kinks.end(), times.begin(), times.end());
    for (const Expression &part : field.parts_in_time())
      sample(part, {Site()});
    if (field.uses_place() || field.uses_normal())
      sample(field, thinned(std::move(sites)));
  }

  void sample(const Expression &field, const std::vector<Site> &sites) {
    const double now = *time_.clock;
    Roughness roughness;
    std::array<Vector, 3> samples;
    samples.fill(Vector(n_intervals + 1));
    for (const Site &site : sites) {
      for (int i = 0; i <= n_intervals; ++i) {
        *time_.clock = i * time_.end / n_intervals;
        const Point value = field.unchecked(site.place, site.normal);
        for (int c = 0; c < 3; ++c)
          samples[c][i] = value[c];
      }
      for (const Vector &component : samples)
        roughness.add(component);
    }
    *time_.clock = now;
    mpi::max_each(roughness.misfits);
    // Smooth data stay far below this in the steps that the tolerance allows.
    const double allowed = 10 * time_.tolerance * mpi::max(roughness.range);
    for (int size = n_intervals; size >= 4; size /= 2)
      for (int i = 0; i < n_intervals; ++i)
        if (roughness.misfits[(n_intervals + i) / size] > allowed)
          limits[i] = std::min<double>(limits[i], size > 4 ? size / 2 : 1);
  }

  const Problem &problem_;
  const TimeSettings &time_;
};
} // namespace

DataEvents::DataEvents(const Problem &problem)
    : interval_(problem.settings.time.end / n_intervals) {
  const Settings &settings = problem.settings;
  if (settings.time.step > 0)
    return;
  const Mesh &mesh = problem.space.mesh();
  Scan scan(problem);
  for (const Expression *field : {&settings.flow.body_force, &settings.flow.wind,
                                  &settings.flow.drag, &settings.flow.viscosity_field})
    scan.in_cells(mesh, *field);
  for (int b = 0; b < count_of(mesh.boundaries()); ++b)
    scan.on_faces(mesh, mesh.boundaries()[b].condition.value,
                  [&](const BoundaryFace &face) { return face.boundary == b; });
  for (int k = 0; k < problem.scalars.size(); ++k) {
    const ScalarDomain &domain = problem.scalars.domain(k);
    const ScalarSettings &scalar = domain.settings;
    for (const RegionalField *field : {&scalar.source, &scalar.diffusion, &scalar.capacity})
      for (const RegionalField::Part &part : field->parts)
        scan.in_cells(domain.mesh(), part.field);
    for (const ScalarCondition &condition : scalar.conditions)
      scan.on_faces(domain.mesh(), condition.field, [&](const BoundaryFace &face) {
        return domain.conditions.on(face) == &condition;
      });
  }
  limits_ = std::move(scan.limits);
  scale(limits_, interval_);
  kinks_ = std::move(scan.kinks);
  std::sort(kinks_.begin(), kinks_.end());
}

double DataEvents::next_kink(double time) const {
  const auto next = std::upper_bound(kinks_.begin(), kinks_.end(), time);
  return next != kinks_.end() ? *next : infinity;
}

double DataEvents::longest_step(double time, double wanted) const {
  for (auto i = static_cast<std::size_t>(time / interval_); i < limits_.size(); ++i) {
    const double start = static_cast<double>(i) * interval_ - time;
    if (start >= wanted)
      break;
    wanted = std::min(wanted, std::max(limits_[i], start));
  }
  return wanted;
}

} // namespace ethos
