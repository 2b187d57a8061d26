#include <ethos/mesh/corner_repair.h>
#include <ethos/mesh/simplex_splitter.h>

namespace ethos {

namespace {
/// One sweep over the mesh. It leaves a corner for the next sweep if its neighbour has changed.
class Sweep {
public:
  Sweep(CoarseMesh &mesh, const std::function<bool(int, int)> &is_wall)
      : mesh_(mesh), splitter_(mesh), twins_(find_twin_faces(mesh)), walls_(twins_.size()),
        changed_(mesh.n_cells()) {
    for (int slot = 0; slot < count_of(twins_); ++slot)
      walls_[slot] = !mesh.is_solid(slot / 3) &&
                     (twins_[slot] < 0 || mesh.is_solid(twins_[slot] / 3)) &&
                     is_wall(slot / 3, slot % 3);
  }

  bool had_corners() const { return has_corners_; }

  /// Returns the number of corners among the owned cells.
  int run() {
    int found = 0;
    for (int cell = 0; cell < count_of(changed_); ++cell)
      for (int inner = 0; inner < 3; ++inner)
        if (const int slot = 3 * cell + inner;
            !walls_[slot] && walls_[next(slot, 1)] && walls_[next(slot, 2)]) {
          found += !mesh_.owners || mesh_.owners->owns(mesh_.cell_numbers[cell]) ? 1 : 0;
          has_corners_ = true;
          mend(slot);
        }
    return found;
  }

private:
  /// Edge i of a triangle starts at its vertex i, so one slot names both.
  static int next(int slot, int steps) { return slot - slot % 3 + (slot + steps) % 3; }

  void mend(int slot) {
    const int twin = twins_[slot];
    if (changed_[slot / 3] || (twin >= 0 && changed_[twin / 3]))
      return;
    changed_[slot / 3] = true;
    if (twin >= 0)
      changed_[twin / 3] = true;
    if (twin >= 0 && flip(slot, twin))
      return;
    split(slot);
    if (twin >= 0)
      split(twin);
  }

  bool flip(int slot, int twin) {
    const int a = mesh_.cells[slot];
    const int b = mesh_.cells[next(slot, 1)];
    const int corner = mesh_.cells[next(slot, 2)];
    const int opposite = mesh_.cells[next(twin, 2)];
    const auto area = [&](int u, int v, int w) {
      return cross(mesh_.vertices[v] - mesh_.vertices[u], mesh_.vertices[w] - mesh_.vertices[u])[2];
    };
    const double first = area(corner, a, opposite);
    const double second = area(corner, opposite, b);
    const auto is_bent = [&](int u, int v) {
      return length(mesh_.bulge(make_edge(u, v))) >
             1e-6 * length(mesh_.vertices[u] - mesh_.vertices[v]);
    };
    const bool is_interface = mesh_.material(slot / 3) != mesh_.material(twin / 3) ||
                              mesh_.tagged_faces.count(make_edge(a, b)) > 0;
    if (is_interface || walls_[next(twin, 1)] || walls_[next(twin, 2)] ||
        std::min(first, second) < 0.15 * (first + second) || is_bent(corner, a) ||
        is_bent(corner, b))
      return false;
    replace(slot / 3, {corner, a, opposite});
    replace(twin / 3, {corner, opposite, b});
    return true;
  }

  void split(int slot) {
    const int a = slot % 3;
    const int b = (a + 1) % 3;
    const int apex = (a + 2) % 3;
    const std::vector<int> first = splitter_.child(slot / 3, {{a, a}, {a, b}, {apex, apex}});
    const std::vector<int> second = splitter_.child(slot / 3, {{a, b}, {b, b}, {apex, apex}});
    replace(slot / 3, first);
    mesh_.add_part_of(slot / 3, second);
    if (mesh_.is_piece())
      mesh_.cell_numbers.push_back(mesh_.cell_numbers[slot / 3]);
  }

  void replace(int cell, const std::vector<int> &vertices) {
    std::copy(vertices.begin(), vertices.end(), &mesh_.cells[3 * cell]);
  }

  CoarseMesh &mesh_;
  SimplexSplitter splitter_;
  std::vector<int> twins_;
  std::vector<bool> walls_, changed_;
  bool has_corners_ = false;
};
} // namespace

int repair_corners(CoarseMesh &mesh, const std::function<bool(int, int)> &is_wall) {
  // A sweep mends at least one of the three corners that can share a neighbour.
  constexpr int most_sweeps = 4;
  int found = 0;
  for (int number = 0; number < most_sweeps; ++number) {
    Sweep sweep(mesh, is_wall);
    found = std::max(found, sweep.run());
    if (!sweep.had_corners())
      break;
  }
  return found;
}

} // namespace ethos
