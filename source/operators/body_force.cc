#include <ethos/base/mpi.h>
#include <ethos/base/vector_kernels.h>
#include <ethos/operators/body_force.h>

namespace ethos {

namespace {
/// Whether a given force has so much curl that it is no pressure's gradient but for a small part.
bool is_rotational(const Mesh &mesh, const Expression &force, const TimeSettings &time) {
  constexpr double most_curl = 0.03; // of the whole gradient
  constexpr int n_times = 7;
  CellMap centre(mesh, at_points({mesh.shape().centre()}));
  Vector squares(2);
  for (int i = force.uses("t") ? n_times - 1 : 0; i >= 0; --i) { // it ends where the clock stood
    if (time.clock)
      *time.clock = i * time.end / n_times;
    for (int cell = 0; cell < mesh.n_cells(); ++cell) {
      centre.reinit(cell);
      const double step = 1e-3 * thickness(centre);
      Tensor slopes;
      for (int d = 0; d < mesh.dim(); ++d) {
        const Point offset = step * Point(d == 0, d == 1, d == 2);
        slopes[d] = 0.5 / step *
                    mesh.coordinates().in_mesh(force.unchecked(centre.point(0) + offset) -
                                               force.unchecked(centre.point(0) - offset));
      }
      for (int k = 0; k < 9; ++k)
        if (const double slope = slopes[k / 3][k % 3], curl = slope - slopes[k % 3][k / 3];
            std::isfinite(curl))
          add(squares, centre.weight(0), std::array{curl * curl / 2, slope * slope});
    }
  }
  mpi::sum_each(squares);
  return squares[0] > most_curl * most_curl * squares[1];
}

/// The fine pressure takes for granted that nothing but the pressure balances the force's gradient
/// part. Inertia or drag may balance all of a force that stirs, and it would then make false
/// currents.
bool needs_fine_pressure(const Space &space, const Settings &settings) {
  const FlowSettings &flow = settings.flow;
  const bool is_plain_stokes = flow.equations == Equations::stokes && settings.time.is_steady() &&
                               !flow.drag && !flow.rotates() && !flow.has_added_terms;
  return flow.body_force.uses_place() &&
         (is_plain_stokes || !is_rotational(space.mesh(), flow.body_force, settings.time));
}

Vector unit_at(int place, int size) {
  Vector weights(size);
  weights[place] = 1;
  return weights;
}
} // namespace

BodyForce::BodyForce(const Space &space, const Settings &settings, bool is_buoyant)
    : space_(space), has_fine_pressure_(is_buoyant || needs_fine_pressure(space, settings)),
      // At degree 2 the fine pressure of a steep force gains much from a point more.
      quadrature_degree_(
          std::max(space.quadrature_degree(), has_fine_pressure_ && !is_buoyant ? 7 : 0)),
      surface_(space),
      map_(space.mesh(), cell_quadrature(space.mesh().shape(), quadrature_degree_)),
      points_(space.mesh(), space.quadrature()), shapes_(space.velocity(), map_),
      velocity_faces_(space.velocity(), space.face_quadrature_degree()),
      pressure_faces_(space.pressure(), space.face_quadrature_degree()) {
  if (!is_buoyant && !settings.flow.body_force.uses_place())
    return;
  const ForcePotential &potential = potential_.emplace(space, quadrature_degree_);
  if (has_fine_pressure_) {
    at_samples_ = potential.tabulate(map_.quadrature().points, false);
    at_nodes_ = potential.tabulate(space.velocity().element().nodes(), false);
  }
  if (has_fine_pressure_ && settings.flow.stabilisation.streamline) {
    at_points_ = potential.tabulate(points_.quadrature().points, true);
    const PointFit fit(space.mesh().shape(), quadrature_degree_);
    for (int q = 0; q < points_.size() && space.coordinates().has_swirl; ++q)
      swirl_weights_.push_back(is_buoyant ? unit_at(q, map_.size())
                                          : fit.weights(fit.basis(points_.quadrature().points[q])));
  }
  if (surface_.n_pieces() == 0)
    return;
  surface_pressure_ = ethos::surface_pressure(space, surface_);
  const CellShape shape = space.mesh().shape();
  for (int face = 0; face < shape.n_faces(); ++face)
    on_faces_.push_back(potential.tabulate(
        face_quadrature(shape, face, space.face_quadrature_degree()).points, true));
}

void BodyForce::reinit(int cell) {
  map_.reinit(cell);
  if (map_.is_repeat() || !has_fine_pressure_)
    return;
  const int components = space_.components();
  divergences_.resize(std::size_t(map_.size()) * shapes_.size() * components);
  for (int q = 0, k = 0; q < map_.size(); ++q)
    for (int i = 0; i < shapes_.size(); ++i, k += components)
      store_point(map_.weight(q) * shapes_.shape_divergences(q, i), &divergences_[k], components);
}

void BodyForce::set(int first, Span<const Point> forces) {
  first_ = first;
  forces_.assign(forces.begin(), forces.end());
  along_axes_.resize(forces.size());
  for (int p = 0; p < count_of(forces) && potential_; ++p)
    along_axes_[p] = map_.along_axes(first + p, forces[p]);
}

const Vector &BodyForce::evaluate(const ForcePotential::Table &table) {
  potential_.value().evaluate(table, map_.cell(), first_, along_axes_, values_);
  return values_;
}

double BodyForce::add_load(Values velocity) {
  const int components = space_.components();
  for (int p = 0; p < count_of(forces_); ++p) {
    const Point force = map_.weight(first_ + p) * forces_[p];
    for (int i = 0; i < shapes_.size(); ++i)
      for (int c = 0; c < components; ++c)
        velocity[i * components + c] += shapes_.shape(first_ + p, i) * force[c];
  }
  if (!has_fine_pressure_)
    return 0;
  const Vector &fine = evaluate(at_samples_);
  add_transposed_product(fine.data(), divergences_.data(), map_.size(), 1, count_of(velocity),
                         velocity.data());
  double integral = 0;
  for (int q = 0; q < map_.size(); ++q)
    integral += map_.weight(q) * fine[q];
  return integral;
}

template <class Visitor>
void BodyForce::for_each_open_face(const Visitor &visit) {
  if (on_faces_.empty())
    return;
  for (const BoundaryFace &face : space_.mesh().boundary_faces(map_.cell()))
    if (surface_.piece(face) >= 0)
      visit(face, evaluate(on_faces_[face.face]));
}

void BodyForce::add_surface_load(Values velocity) {
  if (!has_fine_pressure_)
    return;
  const int dim = space_.dim();
  for_each_open_face([&](const BoundaryFace &face, const Vector &values) {
    const auto [map, shapes] = velocity_faces_.at(face.cell, face.face);
    for (int q = 0; q < map.size(); ++q)
      for (const int i : shapes.field().element().face_nodes(face.face))
        add(velocity.part(std::size_t(i) * space_.components(), dim),
            -map.weight(q) * shapes.shape(q, i) * values[q * (1 + dim)], map.normal(q));
  });
}

void BodyForce::add_surface_moments(Values pressure) {
  const int dim = space_.dim();
  for_each_open_face([&](const BoundaryFace &face, const Vector &values) {
    const auto [map, shapes] = pressure_faces_.at(face.cell, face.face);
    for (int q = 0; q < map.size(); ++q) {
      const double *fine = &values[q * (1 + dim)];
      const Point force = cross(map.normal(q), map.gradient(q, load_point(fine + 1, dim)));
      for (const int i : shapes.field().element().face_nodes(face.face)) {
        pressure[2 * i] +=
            map.weight(q) * inner(force, cross(map.normal(q), shapes.shape_gradient(q, i)));
        pressure[2 * i + 1] += has_fine_pressure_ ? map.weight(q) * *fine * shapes.shape(q, i) : 0;
      }
    }
  });
}

const Vector &BodyForce::fine_pressure() {
  return evaluate(at_nodes_);
}

const std::vector<Point> &BodyForce::remaining_force() {
  if (!has_fine_pressure_)
    return forces_;
  const int dim = space_.dim();
  const Vector &values = evaluate(at_points_);
  points_.reinit(map_.cell());
  remaining_.resize(points_.size());
  for (int q = 0; q < points_.size(); ++q)
    remaining_[q] = points_.gradient(q, load_point(&values[q * (1 + dim) + 1], dim));
  // No pressure takes any of a force around the axis.
  for (std::size_t q = 0; q < swirl_weights_.size(); ++q)
    for (int p = 0; p < count_of(forces_); ++p)
      remaining_[q][2] += swirl_weights_[q][first_ + p] * forces_[p][2];
  return remaining_;
}

} // namespace ethos
