#include <ethos/base/dense.h>
#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/space/constraints.h>
#include <ethos/space/face_values.h>
#include <ethos/space/wall_planes.h>

namespace ethos {

namespace {
bool is_slip(BoundaryType type) {
  return type == BoundaryType::slip;
}

/// Sums of n n^T over the chosen faces around each owned node, nine numbers a node.
Vector
normal_products(const Field &velocity, const WallPlanes &planes,
                const std::function<bool(const BoundaryFace &, const CellMap &)> &is_chosen) {
  const Mesh &mesh = velocity.mesh();
  Vector products(9 * std::size_t(velocity.n_local()));
  std::vector<CellMap> maps;
  for (int face = 0; face < mesh.shape().n_faces(); ++face)
    maps.emplace_back(mesh, face_quadrature(mesh.shape(), face, 3));
  for (const BoundaryFace &face : mesh.boundary_faces()) {
    CellMap &map = maps[face.face];
    map.reinit(face.cell);
    if (!is_chosen(face, map))
      continue;
    for (int q = 0; q < map.size(); ++q) {
      const Point n = is_slip(mesh.boundary(face).type()) ? planes.normal(map, q) : map.normal(q);
      for (const int i : velocity.element().face_nodes(face.face))
        velocity.for_each_master(velocity.nodes(face.cell)[i], [&](int node, double) {
          for (int k = 0; k < 9; ++k)
            products[9 * std::size_t(node) + k] += n[k / 3] * n[k % 3];
        });
    }
  }
  return velocity.reduce(std::move(products), 9);
}

/// Whether the face is a slip wall, or one that moves within itself.
bool is_impermeable(const Boundary &boundary, const CellMap &face) {
  constexpr double tangential_below = 1e-4; // rounded nodes tilt a face by less
  if (boundary.type() != BoundaryType::velocity)
    return is_slip(boundary.type());
  for (int q = 0; q < face.size(); ++q)
    if (const Point value = boundary.condition.value.unchecked(face.point(q));
        !(std::abs(inner(value, face.normal(q))) <= tangential_below * length(value)))
      return false;
  return true;
}

/// Eigenvalues of a sum of n n^T, relative to the largest. Two normals at an angle a give
/// tan^2(a/2): round-off on a flat wall, and much at a corner.
constexpr double flat_below = 1e-10;
constexpr double corner_above = 0.05;
/// Moving walls that meet at less than 3.6 degrees are one smooth wall.
constexpr double smooth_below = 1e-3;

struct Directions {
  explicit Directions(const double *products)
      : vectors(products, products + 9), weights(symmetric_eigenvalues(vectors, 3)) {
    scale(weights, 1 / std::max(weights[2], 1e-300));
  }
  Point vector(int k) const { return load_point(&vectors[3 * std::size_t(k)], 3); }
  /// The projection onto those that no wall blocks.
  Tensor tangential(double blocked_above) const {
    Tensor projection;
    for (int k = 0; k < 3; ++k)
      for (int c = 0; c < 3 && weights[k] <= blocked_above; ++c)
        projection[c] += vector(k)[c] * vector(k);
    return projection;
  }

  Vector vectors, weights;
};

bool is_empty(const double *products) {
  return products[0] + products[4] + products[8] == 0;
}
} // namespace

Constraints::Constraints(const Field &velocity, const std::string &settings_file)
    : dim_(velocity.mesh().dim()), n_nodes_(velocity.n_owned()),
      has_slip_(velocity.mesh().has_boundary(is_slip)) {
  const WallPlanes planes(velocity.mesh());
  fix_nodes(velocity);
  close_corners(velocity, planes);
  if (has_slip_)
    find_slip_nodes(velocity, planes);
  check_determined(velocity.mesh(), settings_file);
}

void Constraints::fix_nodes(const Field &velocity) {
  const Mesh &mesh = velocity.mesh();
  // Where conditions meet, no slip wins, and then the later one.
  std::vector<const Boundary *> ranked;
  for (const Boundary &boundary : mesh.boundaries())
    ranked.push_back(&boundary);
  const auto precedence = [](const Boundary *b) {
    return std::pair(b->type() == BoundaryType::no_slip, b->order);
  };
  std::stable_sort(ranked.begin(), ranked.end(), [&](const Boundary *a, const Boundary *b) {
    return precedence(a) < precedence(b);
  });

  Vector ranks(velocity.n_local(), -1);
  for (const BoundaryFace &face : mesh.boundary_faces())
    if (fixes_velocity(mesh.boundary(face).type())) {
      const auto rank = static_cast<double>(
          std::find(ranked.begin(), ranked.end(), &mesh.boundary(face)) - ranked.begin());
      for (const int i : velocity.element().face_nodes(face.face)) {
        double &best = ranks[velocity.nodes(face.cell)[i]];
        best = std::max(best, rank);
      }
    }
  ranks = velocity.reduce_maximum(std::move(ranks));

  CellMap map(mesh, at_points(velocity.element().nodes()));
  mpi::agree([&] {
    for (int cell = 0; cell < mesh.n_cells(); ++cell)
      for (int i = 0; i < map.size(); ++i)
        if (const int node = velocity.nodes(cell)[i]; node < n_nodes_ && ranks[node] >= 0) {
          const Expression &value =
              ranked[static_cast<std::size_t>(std::exchange(ranks[node], -1))]->condition.value;
          map.select(cell);
          fixed_.push_back(node);
          values_.push_back(value ? value(map.point(i)) : Point());
        }
  });
}

void Constraints::close_corners(const Field &velocity, const WallPlanes &planes) {
  const Mesh &mesh = velocity.mesh();
  // The highest and, negated, the lowest of the walls that meet at each node.
  std::array<Vector, 2> extremes = {Vector(velocity.n_local(), -infinity),
                                    Vector(velocity.n_local(), -infinity)};
  for (const BoundaryFace &face : mesh.boundary_faces())
    for (const int i : velocity.element().face_nodes(face.face))
      for (int k = 0; k < 2 && is_wall(mesh.boundary(face).type()); ++k) {
        double &extreme = extremes[k][velocity.nodes(face.cell)[i]];
        extreme = std::max<double>(extreme, k == 0 ? face.boundary : -face.boundary);
      }
  for (Vector &extreme : extremes)
    extreme = velocity.reduce_maximum(std::move(extreme));
  const auto is_corner = [&](int node) { return extremes[0][node] + extremes[1][node] > 0; };

  bool is_moving = false;
  for (std::size_t i = 0; i < fixed_.size(); ++i)
    is_moving |= is_corner(fixed_[i]) && length(values_[i]) > 0;
  if (!mpi::any(is_moving))
    return;
  const Vector products =
      normal_products(velocity, planes, [&](const BoundaryFace &face, const CellMap &map) {
        return is_impermeable(mesh.boundary(face), map);
      });
  for (std::size_t i = 0; i < fixed_.size(); ++i)
    if (const double *entries = &products[9 * std::size_t(fixed_[i])];
        is_corner(fixed_[i]) && !is_empty(entries)) {
      const Tensor tangential = Directions(entries).tangential(smooth_below);
      values_[i] = tangential * values_[i];
      corners_[i] = tangential;
    }
}

Point Constraints::permitted_part(std::size_t fixed, const Point &change) const {
  const auto corner = corners_.find(fixed);
  return corner == corners_.end() ? change : corner->second * change;
}

void Constraints::find_slip_nodes(const Field &velocity, const WallPlanes &planes) {
  const Mesh &mesh = velocity.mesh();
  Vector all(9 * std::size_t(n_nodes_));
  for (int b = 0; b < count_of(mesh.boundaries()); ++b) {
    const Boundary &boundary = mesh.boundaries()[b];
    if (!is_slip(boundary.type()))
      continue;
    const Vector products =
        normal_products(velocity, planes, [&](const BoundaryFace &face, const CellMap &) {
          return face.boundary == b;
        });
    add(all, 1, products);
    mpi::agree([&] {
      for (int node = 0; node < n_nodes_; ++node)
        if (const double *entries = &products[9 * std::size_t(node)]; !is_empty(entries))
          for (const double weight : Directions(entries).weights)
            if (weight > flat_below && weight < corner_above)
              throw InputError(boundary.condition.label + ": 'slip' needs flat walls, but " +
                               quote(boundary.name) + " is curved at " +
                               to_text(velocity.positions()[node], dim_) +
                               ", where this form of the viscous term would be wrong; if flat "
                               "walls meet there, give each its own name");
    });
  }
  const Vector fixed = fixed_flags();
  for (int node = 0; node < n_nodes_; ++node)
    if (const double *entries = &all[9 * std::size_t(node)];
        !is_empty(entries) && fixed[node] == 0) {
      slip_.push_back({node, Directions(entries).tangential(flat_below)});
    }
}

void Constraints::check_determined(const Mesh &mesh, const std::string &settings_file) const {
  if (mesh.has_boundary(fixes_velocity))
    return;
  Vector blocked(9);
  for (const SlipNode &slip : slip_)
    for (int k = 0; k < 9; ++k)
      blocked[k] += (k % 4 == 0 ? 1 : 0) - slip.tangential[k / 3][k % 3];
  mpi::sum_each(blocked);
  if (dim_ == 2)
    blocked[8] = blocked[0] + blocked[4] + 1;
  if (const Directions directions(blocked.data()); directions.weights[0] < flat_below)
    throw InputError(
        settings_file +
        ": the boundary conditions leave the velocity undetermined: any uniform flow along " +
        to_text(directions.vector(0), dim_) +
        " can be added; give some boundary the type 'no slip' or 'velocity'");
}

Vector Constraints::fixed_flags() const {
  Vector flags(n_nodes_);
  for (const int node : fixed_)
    flags[node] = 1;
  return flags;
}

void Constraints::impose(Values velocity) const {
  clear_normal_parts(velocity.data());
  for (std::size_t i = 0; i < fixed_.size(); ++i)
    store_point(values_[i], &velocity[std::size_t(fixed_[i]) * dim_], dim_);
}

void Constraints::clear(Values velocity) const {
  clear_normal_parts(velocity.data());
  for (const int node : fixed_)
    for (int c = 0; c < dim_; ++c)
      velocity[std::size_t(node) * dim_ + c] = 0;
}

} // namespace ethos
