#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/space/constraints.h>
#include <ethos/space/face_values.h>
#include <ethos/space/wall_normals.h>
#include <ethos/space/wall_planes.h>

namespace ethos {

namespace {
bool is_slip(BoundaryType type) {
  return type == BoundaryType::slip;
}

/// Of the eigenvalues in Directions.
constexpr double flat_below = 1e-10;
constexpr double corner_above = 0.05;
} // namespace

Constraints::Constraints(const Field &velocity, Stress stress)
    : components_(velocity.mesh().components()), n_nodes_(velocity.n_owned()),
      has_slip_(velocity.mesh().has_boundary(is_slip)) {
  fix_nodes(velocity);
  find_seams(velocity);
  find_normals(velocity);
  if (has_slip_)
    find_slip_nodes(velocity, stress);
  if (velocity.mesh().coordinates().is_axisymmetric && velocity.mesh().bounding_box().lower[1] == 0)
    hold_to_axis(velocity);
}

/// There the fluid moves along the axis, unless a slip wall crosses that.
void Constraints::hold_to_axis(const Field &velocity) {
  has_slip_ = true;
  const std::vector<Point> places = velocity.positions();
  Vector is_held = fixed_flags();
  for (auto &[node, tangential] : slip_)
    if (places[node][1] == 0) {
      tangential = {};
      is_held[node] = 1;
    }
  for (int node = 0; node < n_nodes_; ++node)
    if (places[node][1] == 0 && is_held[node] == 0)
      slip_.push_back({node, {Point(1, 0, 0)}});
  for (Source &source : sources_) // the sum of the normals around it
    if (source.place[1] == 0 && source.normal[0] != 0)
      source.normal = std::copysign(1, source.normal[0]);
}

void Constraints::find_seams(const Field &velocity) {
  const Mesh &mesh = velocity.mesh();
  // The highest and, negated, the lowest of the walls that meet at each node.
  std::array<Vector, 2> extremes = {Vector(velocity.n_local(), -infinity),
                                    Vector(velocity.n_local(), -infinity)};
  Vector rims(velocity.n_local()); // of the walls at rest
  for (const BoundaryFace &face : mesh.boundary_faces())
    for (const int i : velocity.element().face_nodes(face.face))
      velocity.for_each_master(velocity.nodes(face.cell)[i], [&](int node, double) {
        if (mesh.boundary(face).type() != BoundaryType::no_slip || !face.sharers.empty())
          rims[node] = 1;
        for (int k = 0; k < 2 && is_wall(mesh.boundary(face).type()); ++k)
          extremes[k][node] =
              std::max<double>(extremes[k][node], k == 0 ? face.boundary : -face.boundary);
      });
  for (Vector &extreme : extremes)
    extreme = velocity.reduce_maximum(std::move(extreme));
  for (int node = 0; node < velocity.n_owned(); ++node)
    seams_.push_back(extremes[0][node] + extremes[1][node] > 0 ? 1 : 0);

  rims = velocity.reduce_maximum(std::move(rims));
  add(rims, 1, seams_);
  rims = velocity.expand(rims);
  for (const BoundaryFace &face : mesh.boundary_faces()) {
    bool is_amid = true;
    for (const int i : velocity.element().face_nodes(face.face))
      velocity.for_each_master(velocity.nodes(face.cell)[i],
                               [&](int node, double) { is_amid &= rims[node] == 0; });
    are_amid_wall_.push_back(is_amid);
  }
}

void Constraints::fix_nodes(const Field &velocity) {
  const Mesh &mesh = velocity.mesh();
  // Where conditions meet, no slip wins, a flow rate yields, and otherwise the later one wins.
  std::vector<const Boundary *> ranked;
  for (const Boundary &boundary : mesh.boundaries())
    ranked.push_back(&boundary);
  const auto precedence = [](const Boundary *b) {
    return std::tuple(b->type() == BoundaryType::no_slip, b->type() != BoundaryType::flow_rate,
                      b->order);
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
  for (int cell = 0; cell < mesh.n_cells(); ++cell)
    for (int i = 0; i < map.size(); ++i)
      if (const int node = velocity.nodes(cell)[i]; node < n_nodes_ && ranks[node] >= 0) {
        const Boundary *boundary = ranked[static_cast<std::size_t>(std::exchange(ranks[node], -1))];
        map.select(cell);
        fixed_.push_back(node);
        sources_.push_back(
            {static_cast<int>(boundary - mesh.boundaries().data()), map.point(i), {}});
      }
}

void Constraints::find_normals(const Field &velocity) {
  const Mesh &mesh = velocity.mesh();
  for (int b = 0; b < count_of(mesh.boundaries()); ++b) {
    const Expression &value = mesh.boundaries()[b].condition.value;
    if (!fixes_velocity(mesh.boundaries()[b].type()) || !value.uses_normal())
      continue;
    const Vector normals = nodal_normals(velocity, b);
    for (std::size_t i = 0; i < fixed_.size(); ++i)
      if (const Point total = load_point(&normals[3 * std::size_t(fixed_[i])], 3);
          sources_[i].boundary == b && length(total) > 0)
        sources_[i].normal = (1 / length(total)) * total;
  }
}

void Constraints::find_slip_nodes(const Field &velocity, Stress stress) {
  const Mesh &mesh = velocity.mesh();
  const WallPlanes planes(mesh);
  Vector all(9 * std::size_t(n_nodes_));
  std::vector<bool> is_curved(n_nodes_);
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
        if (const double *entries = &products[9 * std::size_t(node)]; !has_no_normal(entries))
          for (const double weight : Directions(entries).weights) {
            // To a swirl, any wall is curved but a disc.
            is_curved[node] =
                is_curved[node] || (weight > flat_below && weight < corner_above) ||
                (mesh.coordinates().has_swirl && entries[4] > flat_below * entries[0]);
            if (is_curved[node] && stress == Stress::gradient)
              throw InputError(boundary.condition.label +
                               ": with 'Stress = gradient', 'slip' needs flat walls, but " +
                               quote(boundary.name) + " is curved at " +
                               to_text(velocity.positions()[node], mesh.dim()) +
                               "; choose 'symmetric' or 'auto', or if flat walls meet there, give "
                               "each its own name");
          }
    });
  }
  has_curved_slip_ = mpi::any(std::count(is_curved.begin(), is_curved.end(), true) > 0);
  const std::vector<Point> flux_normals =
      has_curved_slip_ ? slip_flux_normals(velocity) : std::vector<Point>();

  const Vector fixed = fixed_flags();
  for (int node = 0; node < n_nodes_; ++node)
    if (const double *entries = &all[9 * std::size_t(node)];
        !has_no_normal(entries) && fixed[node] == 0) {
      const Directions directions(entries);
      slip_.push_back({node, is_curved[node]
                                 ? directions.tangential(corner_above, flux_normals[node])
                                 : directions.tangential(flat_below)});
    }
}

Vector Constraints::fixed_flags() const {
  Vector flags(n_nodes_);
  for (const int node : fixed_)
    flags[node] = 1;
  return flags;
}

void Constraints::clear(Values velocity) const {
  clear_normal_parts(velocity.data());
  for (const int node : fixed_)
    for (int c = 0; c < components_; ++c)
      velocity[std::size_t(node) * components_ + c] = 0;
}

} // namespace ethos
