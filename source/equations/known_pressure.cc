#include <ethos/base/mpi.h>
#include <ethos/equations/known_pressure.h>
#include <ethos/space/face_values.h>
#include <ethos/space/periodicity.h>

namespace ethos {

namespace {
/// A weighted mean over all ranks, which is exact where the values are all the same.
class Mean {
public:
  void add(double weight, const Point &value) {
    if (weight_ == 0)
      first_ = value;
    weight_ += weight;
    offsets_ += weight * (value - first_);
  }

  /// Collective.
  Point result() const {
    Mean all;
    for (const Mean &part : mpi::gather(std::vector{*this}))
      if (part.weight_ > 0)
        all.add(part.weight_, part.local_result());
    return all.local_result();
  }

private:
  Point local_result() const { return first_ + (1 / weight_) * offsets_; }

  double weight_ = 0;
  Point first_, offsets_;
};

Point without_part_along(const Point &vector, const Point &direction) {
  return vector - inner(vector, direction) * direction;
}
} // namespace

KnownPressure::KnownPressure(const Space &space, Expression body_force, const ScalarFields &scalars,
                             const OpenSurface *surface, CentrifugalPressure centrifugal)
    : space_(&space), surface_(surface), body_force_(std::move(body_force)),
      centrifugal_(std::move(centrifugal)), boundaries_(boundary_terms(space.mesh())),
      levels_(space.frame().channels.count) {
  if (body_force_)
    balance_force(scalars);
  if (!space.frame().enclosed)
    balance_tractions();
}

void KnownPressure::balance_force(const ScalarFields &scalars) {
  const Mesh &mesh = space_->mesh();
  CellMap map(mesh, cell_quadrature(mesh.shape(), 3));
  const FieldValues shapes(space_->velocity(), map);
  Mean force;
  std::vector<Mean> places(levels_.size());
  mpi::agree([&] {
    for (int cell = 0; cell < mesh.n_cells(); ++cell) {
      map.reinit(cell);
      for (int q = 0; q < map.size(); ++q) {
        force.add(std::abs(map.weight(q)), body_force_(map.point(q), scalars.at(shapes, q)));
        places[space_->frame().channels.of_cells[cell]].add(map.weight(q), map.point(q));
      }
    }
  });
  gradient_ = mesh.coordinates().in_mesh(force.result());
  origin_ = places[0].result();

  // The pressure is periodic, so it cannot balance a force along a period.
  std::vector<Point> directions;
  for (const Point &period : periods(mesh)) {
    Point direction = period;
    for (const Point &earlier : directions)
      direction = without_part_along(direction, earlier);
    if (length(direction) > 1e-6 * length(period))
      gradient_ = without_part_along(gradient_,
                                     directions.emplace_back((1 / length(direction)) * direction));
  }
  for (int k = 1; k < count_of(levels_); ++k)
    levels_[k] = inner(gradient_, origin_ - places[k].result());
}

void KnownPressure::balance_tractions() {
  const Mesh &mesh = space_->mesh();
  FaceValues faces(space_->cells(), 2 * space_->velocity().element().degree() + 1);
  const auto for_each_point = [&](const auto &visit) {
    mpi::agree([&] {
      faces.for_each_point(
          mesh, is_natural,
          [&](const BoundaryFace &face, const CellMap &map, const FieldValues &, int q) {
            visit(face, map.point(q), map.normal(q), std::abs(map.weight(q)));
          });
    });
  };
  std::vector<Mean> levels(levels_.size());
  for_each_point(
      [&](const BoundaryFace &face, const Point &point, const Point &normal, double area) {
        const BoundaryTerm &term = *boundaries_[face.boundary];
        levels[channel_of(face)].add(area, term.pressure(point, normal) -
                                               inner(term.traction(point, normal), normal) -
                                               at_anchor(face, point));
      });
  for (int k = 0; k < count_of(levels_); ++k)
    if (!space_->frame().is_closed(k))
      levels_[k] = levels[k].result()[0];

  Vector largest(2);
  for_each_point([&](const BoundaryFace &face, const Point &point, const Point &normal, double) {
    largest[0] = std::max(largest[0], round_off(face, point, normal));
    largest[1] = std::max(largest[1], length(remaining_traction(face, point, normal)));
  });
  mpi::max_each(largest);
  traction_round_off_ = largest[1] > 0 ? largest[0] / largest[1] : 0;
}

double KnownPressure::at_anchor(const BoundaryFace &face, const Point &point) const {
  const int piece = surface_ != nullptr ? surface_->piece(face) : -1;
  return inner(gradient_, (piece < 0 ? point : surface_->centroid(piece)) - origin_) +
         centrifugal_.at_anchor(face, point);
}

double KnownPressure::round_off(const BoundaryFace &face, const Point &point,
                                const Point &normal) const {
  const BoundaryTerm &term = *boundaries_[face.boundary];
  double size = std::max(
      {length(term.traction(point, normal)), std::abs(term.pressure(point, normal)),
       std::abs(levels_[channel_of(face)]), std::abs(centrifugal_.at_anchor(face, point))});
  for (int d = 0; d < 3; ++d)
    size += std::abs(gradient_[d]) * (std::abs(point[d]) + std::abs(origin_[d]));
  return std::numeric_limits<double>::epsilon() * size;
}

Point KnownPressure::remaining_force(const ScalarFields &scalars,
                                     const FieldValues &velocity_shapes, int q) const {
  return body_force_
             ? body_force_(velocity_shapes.point(q), scalars.at(velocity_shapes, q)) - gradient_
             : Point();
}

Point KnownPressure::remaining_traction(const BoundaryFace &face, const Point &point,
                                        const Point &normal) const {
  const BoundaryTerm &term = *boundaries_[face.boundary];
  // Subtracting the level first is exact where it matters.
  const Point rest = term.traction(point, normal) +
                     (levels_[channel_of(face)] - term.pressure(point, normal)) * normal +
                     at_anchor(face, point) * normal;
  return length(rest) > 4 * round_off(face, point, normal) ? rest : Point();
}

void KnownPressure::add_to(Values x, double factor) const {
  centrifugal_.add_to(x, factor);
  if (length(gradient_) == 0 && std::count(levels_.begin(), levels_.end(), 0) == count_of(levels_))
    return;
  const std::vector<Point> positions = space_->pressure().positions();
  for (std::size_t i = 0; i < positions.size(); ++i)
    space_->pressure(x)[i] +=
        factor * linear_part(space_->frame().channels.of_nodes[i], positions[i]);
}

} // namespace ethos
