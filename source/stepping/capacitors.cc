#include <ethos/base/dense.h>
#include <ethos/base/mpi.h>
#include <ethos/space/face_values.h>
#include <ethos/stepping/capacitors.h>

namespace ethos {

namespace {
constexpr int n_instants = 1024;
constexpr int n_substeps = 8;

/// What the boundaries without a capacitor do to the one pressure that the fluid has in a network:
/// they let in flow - conductance * pressure, unless some `hold` it.
struct Drive {
  double flow = 0, conductance = 0;
  std::optional<double> held;
  Vector distal_pressures;
};

Drive drive_now(const Space &space, FaceValues &faces, const BoundaryTerms &terms,
                const std::vector<int> &outlets) {
  const Mesh &mesh = space.mesh();
  Drive drive;
  Vector totals(3); // the inflow, and the integrals of the prescribed pressure and of 1
  mpi::agree([&] {
    faces.for_each_point(
        mesh, [](BoundaryType type) { return type == BoundaryType::velocity || is_natural(type); },
        [&](const BoundaryFace &face, const CellMap &map, const FieldValues &, int q) {
          const BoundaryTerm &term = *terms[face.boundary];
          const Point &n = map.normal(q);
          if (const Boundary &boundary = mesh.boundary(face); !is_natural(boundary.type()))
            totals[0] -= map.weight(q) * inner(boundary.condition.value(map.point(q), n), n);
          else if (boundary.type() != BoundaryType::windkessel &&
                   term.resistance().value_or(0) == 0)
            add(Values(totals).part(1, 2), map.weight(q),
                std::array{
                    term.pressure(map.point(q), n) - inner(term.traction(map.point(q), n), n), 1.});
        });
  });
  mpi::sum_each(totals);
  drive.flow = totals[0];
  if (totals[2] > 0)
    drive.held = totals[1] / totals[2];
  for (int b = 0; b < count_of(terms); ++b)
    if (const Boundary &boundary = mesh.boundaries()[b]; !mesh.has_faces(b))
      continue;
    else if (boundary.type() == BoundaryType::flow_rate)
      drive.flow += boundary.condition.value.scalar({});
    else if (const double resistance = terms[b]->resistance().value_or(0);
             boundary.type() == BoundaryType::resistance && resistance > 0)
      drive.conductance += 1 / resistance;
  for (const int b : outlets)
    drive.distal_pressures.push_back(mesh.boundaries()[b].condition.value.scalar({}));
  return drive;
}

/// By Euler's implicit method, through one period.
Vector after_a_period(const std::vector<Windkessel> &outlets, const std::vector<Drive> &drives,
                      double period, Vector pressures) {
  const double inertia = n_instants * n_substeps / period;
  for (int step = 0; step < n_instants * n_substeps; ++step) {
    const Drive &drive = drives[step / n_substeps];
    double flow = drive.flow;
    double conductance = drive.conductance;
    for (std::size_t k = 0; k < outlets.size(); ++k) {
      pressures[k] = outlets[k].pressure_at_rest(inertia, pressures[k], drive.distal_pressures[k]);
      flow += pressures[k] / outlets[k].resistance(inertia);
      conductance += 1 / outlets[k].resistance(inertia);
    }
    const double pressure = drive.held.value_or(flow / conductance);
    for (std::size_t k = 0; k < outlets.size(); ++k)
      pressures[k] += outlets[k].distal_share(inertia) * (pressure - pressures[k]);
  }
  return pressures;
}

/// A period maps p to A p + b, and so keeps (1 - A)^-1 b.
Vector periodic_pressures(const std::vector<Windkessel> &outlets, std::vector<Drive> drives,
                          double period) {
  const int n = count_of(outlets);
  const Vector driven = after_a_period(outlets, drives, period, Vector(n));
  for (Drive &drive : drives)
    drive = {0, drive.conductance, drive.held ? std::optional(0.) : std::nullopt, Vector(n)};
  Vector matrix; // transposed
  for (int k = 0; k < n; ++k) {
    Vector unit(n);
    unit[k] = 1;
    add(unit, -1, after_a_period(outlets, drives, period, unit));
    matrix.insert(matrix.end(), unit.begin(), unit.end());
  }
  Vector pressures(n);
  if (invert(matrix, n))
    for (int k = 0; k < n; ++k)
      add(pressures, driven[k], ConstValues(matrix).part(std::size_t(k) * n, n));
  return pressures;
}
} // namespace

Capacitors::Capacitors(const Problem &problem) : problem_(problem) {
  const Mesh &mesh = problem.space.mesh();
  for (int b = 0; b < count_of(mesh.boundaries()); ++b)
    if (mesh.has_faces(b) && mesh.boundaries()[b].type() == BoundaryType::windkessel)
      boundaries_.push_back(b);
}

Vector Capacitors::initial_pressures() const {
  const Space &space = problem_.space;
  const TimeSettings &time = problem_.settings.time;
  std::vector<Windkessel> outlets;
  for (const int b : boundaries_)
    outlets.push_back(space.mesh().boundaries()[b].condition.windkessel);
  Vector pressures(size());
  if (std::any_of(outlets.begin(), outlets.end(),
                  [](const Windkessel &outlet) { return !outlet.initial_pressure; })) {
    const double period = time.period > 0 ? std::min(time.period, time.end) : time.end;
    const BoundaryTerms terms = boundary_terms(space.mesh());
    FaceValues faces(space.cells(), 3);
    std::vector<Drive> drives;
    for (int k = 0; k < n_instants; ++k) {
      *time.clock = (k + 0.5) * period / n_instants;
      drives.push_back(drive_now(space, faces, terms, boundaries_));
    }
    *time.clock = 0;
    pressures = periodic_pressures(outlets, std::move(drives), period);
  }
  for (std::size_t k = 0; k < size(); ++k)
    pressures[k] = outlets[k].initial_pressure.value_or(pressures[k]);
  return pressures;
}

void Capacitors::prepare(double inertia, ConstValues past) const {
  for (std::size_t k = 0; k < size(); ++k)
    *problem_.space.mesh().boundaries()[boundaries_[k]].step = {inertia, past[k]};
}

Vector Capacitors::pressures(ConstValues x) const {
  const Vector drops = problem_.flow.low_rank().pressures(problem_.space.velocity_of(x));
  Vector result;
  for (const int b : boundaries_) {
    const Boundary &outlet = problem_.space.mesh().boundaries()[b];
    result.push_back(capacitor_pressure(
        outlet, drops[b] / outlet.condition.windkessel.resistance(outlet.step->inertia)));
  }
  return result;
}

double Capacitors::charge(ConstValues pressures) const {
  double largest = 0;
  for (std::size_t k = 0; k < size(); ++k) {
    const Boundary &outlet = problem_.space.mesh().boundaries()[boundaries_[k]];
    largest = std::max(largest, std::abs(pressures[k] - outlet.condition.value.scalar({})));
  }
  return largest;
}

} // namespace ethos
