#include <ethos/assembled/assembly.h>
#include <ethos/assembled/inlet_profile.h>
#include <ethos/assembled/trilinos.h>
#include <ethos/base/mpi.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/space/face_values.h>
#include <ethos/space/wall_normals.h>

namespace ethos {

namespace {
bool is_inlet(BoundaryType type) {
  return type == BoundaryType::flow_rate;
}

/// Flags the owned nodes that lie on this inlet, and on no other boundary with a prescribed
/// velocity.
Vector inner_nodes(const Field &velocity, int inlet) {
  const Mesh &mesh = velocity.mesh();
  Vector marks(velocity.n_local());
  for (const BoundaryFace &face : mesh.boundary_faces())
    if (fixes_velocity(mesh.boundary(face).type()))
      for (const int i : velocity.element().face_nodes(face.face)) {
        double &mark = marks[velocity.nodes(face.cell)[i]];
        mark = std::max(mark, face.boundary == inlet ? 1. : 2.);
      }
  marks = velocity.reduce_maximum(std::move(marks));
  for (double &mark : marks)
    mark = mark == 1 ? 1 : 0;
  return marks;
}

/// The equations across an inlet, on its inner nodes.
struct InletSection {
  SparseMatrix selection, laplacian, mass;
  Vector load;
  double area = 0;
};

InletSection section_of(const Space &space, int inlet) {
  const Field &velocity = space.velocity();
  const Mesh &mesh = space.mesh();
  InletSection section;
  section.selection = selection_matrix(inner_nodes(velocity, inlet));
  const int n = velocity.element().n_nodes();
  std::array<std::map<int, Vector>, 2> matrices;
  std::vector<bool> cells(mesh.n_cells());
  Vector load(velocity.n_local());
  std::vector<Point> slopes(n);
  FaceValues(velocity, 2 * velocity.element().degree())
      .for_each_point(
          mesh, is_inlet,
          [&](const BoundaryFace &face, const CellMap &map, const FieldValues &values, int q) {
            if (face.boundary != inlet)
              return;
            cells[face.cell] = true;
            section.area += map.weight(q);
            Vector &laplacian = matrices[0].try_emplace(face.cell, n * n).first->second;
            Vector &mass = matrices[1].try_emplace(face.cell, n * n).first->second;
            for (int i = 0; i < n; ++i) {
              slopes[i] = cross(map.normal(q), values.shape_gradient(q, i));
              load[values.nodes()[i]] += map.weight(q) * values.shape(q, i);
            }
            for (int k = 0; k < n * n; ++k) {
              laplacian[k] += map.weight(q) * inner(slopes[k / n], slopes[k % n]);
              mass[k] += map.weight(q) * values.shape(q, k / n) * values.shape(q, k % n);
            }
          });
  section.area = mpi::sum(section.area);
  if (section.selection.columns().size() == 0)
    return section;
  const auto inner_part = [&](std::map<int, Vector> &entries) {
    return selected_part(assemble(
                             velocity, velocity,
                             [&](int cell, Values matrix) { assign(matrix, entries[cell]); }, 1, 1,
                             cells),
                         section.selection);
  };
  section.mass = inner_part(matrices[1]);
  // So slight a drag changes nothing, but makes a plug of an inlet that has no rim.
  section.laplacian =
      inner_part(matrices[0]) + 1e-9 / std::pow(mesh.bounding_box().diameter(), 2) * section.mass;
  section.load = transpose(section.selection).as_operator()(velocity.reduce(std::move(load)));
  return section;
}

using Complex = std::complex<double>;

/// At the owned nodes, with a flux of 1. `rate` is the angular frequency over the viscosity.
std::vector<Complex> oscillating_profile(const InletSection &section, double rate) {
  const std::size_t n = section.load.size();
  Vector load = section.load;
  load.resize(2 * n);
  const Vector parts = direct_inverse(from_blocks(
      {{section.laplacian, -rate * section.mass}, {rate * section.mass, section.laplacian}}))(load);
  const ConstValues real = ConstValues(parts).part(0, n);
  const ConstValues imaginary = ConstValues(parts).part(n, n);
  const Complex flux(dot(section.load, real), dot(section.load, imaginary));
  const Operator spread = section.selection.as_operator();
  const std::array<Vector, 2> speeds = {spread(real), spread(imaginary)};
  std::vector<Complex> profile;
  for (std::size_t node = 0; node < speeds[0].size(); ++node)
    profile.push_back(Complex(speeds[0][node], speeds[1][node]) / flux);
  return profile;
}

/// The mean and the first complex amplitudes, of the last whole period: a start may differ.
std::vector<Complex> harmonics_of(const Expression &flow_rate, const TimeSettings &time) {
  constexpr int n_harmonics = 48;
  constexpr int n_samples = 2048;
  const double now = *time.clock;
  std::vector<Complex> amplitudes(1 + n_harmonics);
  for (int i = 0; i < n_samples; ++i) {
    const double share = (i + 0.5) / n_samples;
    *time.clock = time.window(time.end).first + share * time.period;
    const double value = flow_rate.scalar({}) / n_samples;
    for (int k = 0; k <= n_harmonics; ++k)
      amplitudes[k] += (k > 0 ? 2 : 1) * value * std::polar(1., -2 * pi * k * share);
  }
  *time.clock = now;
  return amplitudes;
}

/// One that follows the shear rate is taken at about that of the inlet's wall.
double inlet_viscosity(const Settings &settings, double typical, double area,
                       const std::vector<Complex> &amplitudes) {
  const Expression &field = settings.flow.viscosity_field;
  if (settings.flow.is_newtonian() || field.uses_place() ||
      std::any_of(settings.scalars.begin(), settings.scalars.end(),
                  [&](const ScalarSettings &scalar) { return field.uses(scalar.name); }))
    return typical;
  double square = 0;
  for (const Complex &amplitude : amplitudes)
    square += std::norm(amplitude);
  const double width = settings.coordinates.body_dim(settings.dim) == 2 ? area : std::sqrt(area);
  return square > 0 ? field.scalar({}, std::array{6 * std::sqrt(square) / area / width}) : typical;
}
} // namespace

InletProfiles::InletProfiles(const Space &space, const Settings &settings, double viscosity) {
  const std::vector<int> &fixed = space.constraints().fixed_nodes();
  for (int b = 0; b < count_of(space.mesh().boundaries()); ++b) {
    const BoundarySettings &condition = space.mesh().boundaries()[b].condition;
    if (!is_inlet(condition.type))
      continue;
    shapes_.resize(fixed.size());
    const InletSection section = section_of(space, b);
    if (section.selection.columns().size() == 0)
      continue;
    Vector speeds = condition.profile == Profile::plug
                        ? Vector(section.load.size(), 1)
                        : direct_inverse(section.laplacian)(section.load);
    scale(speeds, 1 / dot(section.load, speeds));
    speeds = section.selection.as_operator()(speeds);
    const Vector normals = nodal_normals(space.velocity(), b);
    Pulse pulse;
    for (std::size_t i = 0; i < fixed.size(); ++i)
      if (const std::size_t node = fixed[i]; speeds[node] != 0) {
        const Point normal = load_point(&normals[3 * node], 3);
        pulse.places.push_back(i);
        shapes_[i] = speeds[node] * pulse.directions.emplace_back(-1 / length(normal) * normal);
      }
    if (condition.profile != Profile::womersley || settings.time.is_steady())
      continue;

    const std::vector<Complex> amplitudes = harmonics_of(condition.value, settings.time);
    const double own_viscosity = inlet_viscosity(settings, viscosity, section.area, amplitudes);
    const double largest = std::abs(*std::max_element(
        amplitudes.begin(), amplitudes.end(),
        [](const Complex &one, const Complex &other) { return std::abs(one) < std::abs(other); }));
    for (int k = 1; k < count_of(amplitudes); ++k) {
      if (std::abs(amplitudes[k]) <= 1e-8 * largest)
        continue;
      Harmonic &harmonic = pulse.harmonics.emplace_back();
      harmonic.frequency = 2 * pi * k / settings.time.period;
      const auto profile = oscillating_profile(section, harmonic.frequency / own_viscosity);
      for (const std::size_t i : pulse.places)
        harmonic.speeds.push_back(amplitudes[k] * (profile[fixed[i]] - speeds[fixed[i]]));
    }
    pulses_.push_back(std::move(pulse));
  }
}

InletVelocities InletProfiles::at(double time) const {
  InletVelocities result{shapes_, std::vector<Point>(pulses_.empty() ? 0 : shapes_.size())};
  for (const auto &[places, directions, harmonics] : pulses_)
    for (const auto &[frequency, speeds] : harmonics) {
      const Complex phase = std::polar(1., frequency * time);
      for (std::size_t k = 0; k < places.size(); ++k)
        result.offsets[places[k]] += (phase * speeds[k]).real() * directions[k];
    }
  return result;
}

} // namespace ethos
