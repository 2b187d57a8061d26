#include <ethos/base/dense.h>
#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/space/periodicity.h>
#include <ethos/space/rigid_motions.h>

namespace ethos {

namespace {
/// Of the eigenvalues below. Flat walls block a motion or do not; the normals of curved ones are
/// off by a hundredth on a coarse mesh.
constexpr double free_between_flat_walls = 1e-10;
constexpr double free_between_curved_walls = 1e-4;

/// Those among the six that the velocity can hold.
std::vector<int> possible_motions(const Space &space, bool with_rotations) {
  std::vector<int> motions;
  for (int k = 0; k < (with_rotations ? 6 : 3); ++k)
    if (space.coordinates().is_axisymmetric ? k == 0 || (k == 3 && space.coordinates().has_swirl)
                                            : space.dim() == 3 || k < 2 || k == 5)
      motions.push_back(k);
  return motions;
}

/// Three translations, and three rotations about the middle of the domain.
std::array<Point, 6> motions_at(const Box &box, const Point &place) {
  std::array<Point, 6> motions;
  for (int k = 0; k < 3; ++k) {
    motions[k][k] = 1;
    motions[3 + k] = cross(motions[k], (2 / box.diameter()) * (place - box.centre()));
  }
  return motions;
}

/// The combinations of the chosen motions that the walls and periods hardly resist, each as a
/// translation and a rotation.
std::vector<std::array<Point, 2>> free_motions(const Space &space, const std::vector<int> &chosen) {
  const Box box = space.coordinates().section(space.mesh().bounding_box());
  const int n = count_of(chosen);
  Vector resistance(std::size_t(n) * n);
  const auto resist = [&](const std::array<Point, 6> &blocked) {
    for (int k = 0; k < n * n; ++k)
      resistance[k] += inner(blocked[chosen[k / n]], blocked[chosen[k % n]]);
  };
  const std::vector<Point> places = space.velocity().positions();
  for (const auto &[node, tangential] : space.constraints().slip_nodes()) {
    std::array<Point, 6> motions = motions_at(box, places[node]);
    for (Point &motion : motions)
      motion = motion - tangential * motion;
    resist(motions);
  }
  mpi::sum_each(resistance);
  scale(resistance, 1 / std::max(1., mpi::sum(count_of(space.constraints().slip_nodes()))));
  for (const Point &period : periods(space.mesh())) {
    std::array<Point, 6> jumps = motions_at(box, box.centre() + period);
    std::fill_n(jumps.begin(), 3, Point());
    resist(jumps);
  }
  // The walls of a long pipe are near its axis, so a rotation is slow there.
  Point sides = box.extent();
  const double slenderness =
      *std::min_element(sides.begin(), sides.begin() + space.dim()) / box.diameter();
  const double bound = space.constraints().has_curved_slip()
                           ? free_between_curved_walls * slenderness * slenderness
                           : free_between_flat_walls;
  const Vector eigenvalues = symmetric_eigenvalues(resistance, n);
  std::vector<std::array<Point, 2>> motions;
  for (int m = 0; m < n && eigenvalues[m] <= bound; ++m) {
    std::array<Point, 2> &motion = motions.emplace_back();
    for (int k = 0; k < n; ++k)
      motion[chosen[k] / 3][chosen[k] % 3] = resistance[m * n + k];
  }
  return motions;
}
} // namespace

std::vector<Vector> free_rotations(const Space &space, const std::string &settings_file) {
  if (space.mesh().has_boundary(fixes_velocity))
    return {};
  if (const auto motions = free_motions(space, possible_motions(space, false)); !motions.empty()) {
    Point along = motions[0][0];
    for (double &component : along)
      component = std::round(1e3 * component) / 1e3;
    throw InputError(
        settings_file +
        ": the boundary conditions leave the velocity undetermined: any uniform flow along " +
        to_text(along, space.dim()) +
        " can be added; give some boundary the type 'no slip' or 'velocity'");
  }
  if (!space.has_symmetric_stress())
    return {};
  const Box box = space.coordinates().section(space.mesh().bounding_box());
  const std::vector<Point> places = space.velocity().positions();
  std::vector<Vector> rotations;
  for (const auto &[shift, turn] : free_motions(space, possible_motions(space, true))) {
    Vector &velocity = rotations.emplace_back(space.velocity_size());
    for (std::size_t node = 0; node < places.size(); ++node)
      store_point(shift + cross(turn, (2 / box.diameter()) * (places[node] - box.centre())),
                  &velocity[node * space.components()], space.components());
  }
  return rotations;
}

} // namespace ethos
