#include <ethos/base/dense.h>
#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/space/constraints.h>
#include <ethos/space/face_values.h>

namespace ethos {

namespace {
bool is_slip(BoundaryType type) {
  return type == BoundaryType::slip;
}

/// Sums of n n^T over the faces of one boundary around each owned node, nine numbers a node.
Vector normal_products(const Field &velocity, int boundary) {
  const Mesh &mesh = velocity.mesh();
  Vector products(9 * std::size_t(velocity.n_local()));
  std::vector<CellMap> maps;
  for (int face = 0; face < mesh.shape().n_faces(); ++face)
    maps.emplace_back(mesh, face_quadrature(mesh.shape(), face, 3));
  for (const BoundaryFace &face : mesh.boundary_faces()) {
    if (face.boundary != boundary)
      continue;
    CellMap &map = maps[face.face];
    map.reinit(face.cell);
    for (const int i : velocity.element().face_nodes(face.face))
      velocity.for_each_master(velocity.nodes(face.cell)[i], [&](int node, double) {
        for (int q = 0; q < map.size(); ++q)
          for (int k = 0; k < 9; ++k)
            products[9 * std::size_t(node) + k] += map.normal(q)[k / 3] * map.normal(q)[k % 3];
      });
  }
  return velocity.reduce(std::move(products), 9);
}

/// Eigenvalues of a sum of n n^T, relative to the largest. Two normals at an angle a give
/// tan^2(a/2): round-off on a flat wall, and much at a corner.
constexpr double flat_below = 1e-10;
constexpr double corner_above = 0.05;

struct Directions {
  explicit Directions(const double *products)
      : vectors(products, products + 9), weights(symmetric_eigenvalues(vectors, 3)) {
    scale(weights, 1 / std::max(weights[2], 1e-300));
  }
  Point vector(int k) const { return load_point(&vectors[3 * std::size_t(k)], 3); }
  Vector vectors, weights;
};

bool is_empty(const double *products) {
  return products[0] + products[4] + products[8] == 0;
}
} // namespace

Constraints::Constraints(const Field &velocity, const std::string &settings_file)
    : dim_(velocity.mesh().dim()), n_nodes_(velocity.n_owned()),
      has_slip_(velocity.mesh().has_boundary(is_slip)) {
  fix_nodes(velocity);
  if (has_slip_)
    find_slip_nodes(velocity);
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

void Constraints::find_slip_nodes(const Field &velocity) {
  const Mesh &mesh = velocity.mesh();
  Vector all(9 * std::size_t(n_nodes_));
  for (int b = 0; b < count_of(mesh.boundaries()); ++b) {
    const Boundary &boundary = mesh.boundaries()[b];
    if (!is_slip(boundary.type()))
      continue;
    const Vector products = normal_products(velocity, b);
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
      const Directions directions(entries);
      Tensor tangential;
      for (int k = 0; k < 3; ++k)
        for (int c = 0; c < 3 && directions.weights[k] <= flat_below; ++c)
          tangential[c] += directions.vector(k)[c] * directions.vector(k);
      slip_.push_back({node, tangential});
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
