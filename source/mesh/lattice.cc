#include <ethos/mesh/lattice.h>
#include <ethos/mesh/mesh_checks.h>

#include <unordered_map>

namespace ethos {

namespace {
using Place = Lattice::Place;

/// The boxes from `lower` up to `upper`. Recursive bisection numbers them from `first`.
struct Block {
  Place lower, upper;
  Index first = 0;

  int extent(int d) const { return upper[d] - lower[d]; }
  Index size(int step) const {
    const auto missing = [&](int d) { return std::clamp(step - lower[d], 0, extent(d)); };
    return (extent(0) * extent(1) - missing(0) * missing(1)) * extent(2);
  }
  bool touches(const Block &other) const {
    for (int d = 0; d < 3; ++d)
      if (lower[d] > other.upper[d] || other.lower[d] > upper[d])
        return false;
    return true;
  }
};

/// Visits blocks in the order of their numbers, and the halves of those for which `enter` is true.
template <class Visitor>
void descend(const Block &block, int step, const Visitor &enter) {
  if (block.size(step) == 0 || !enter(block))
    return;
  int axis = 2;
  for (int d = 1; d >= 0; --d)
    axis = block.extent(d) > block.extent(axis) ? d : axis;
  if (block.extent(axis) == 1)
    return;
  Block first = block;
  Block second = block;
  first.upper[axis] = second.lower[axis] = block.lower[axis] + block.extent(axis) / 2;
  second.first += first.size(step);
  descend(first, step, enter);
  descend(second, step, enter);
}

/// The union jack, and in 3D six tetrahedra around a diagonal. The diagonals alternate, and
/// `flips` has a bit for each direction in which this one runs backwards.
void add_simplices(CoarseMesh &mesh, const std::array<int, 8> &corners, int flips) {
  const int dim = mesh.shape.dim;
  std::array<int, 3> axes = {0, 1, 2};
  do {
    int corner = flips;
    mesh.cells.push_back(corners[corner]);
    for (int d = 0; d < dim; ++d) {
      corner ^= 1 << axes[d];
      mesh.cells.push_back(corners[corner]);
    }
    if (corner_volume(mesh, mesh.n_cells() - 1, 0) < 0)
      mesh.mirror(mesh.n_cells() - 1);
  } while (std::next_permutation(axes.begin(), axes.begin() + dim));
}

class Filler {
public:
  Filler(CoarseMesh &mesh, const Lattice &lattice) : mesh_(mesh), lattice_(lattice) {}

  void add_box(const Place &place) {
    const int dim = lattice_.dim;
    std::array<int, 8> corners{};
    for (int v = 0; v < 1 << dim; ++v)
      corners[v] = vertex({place[0] + v % 2, place[1] + v / 2 % 2, place[2] + v / 4});
    if (!mesh_.shape.simplex) {
      mesh_.cells.insert(mesh_.cells.end(), corners.begin(), corners.begin() + (1 << dim));
      return;
    }
    // In 3D the last diagonal always meets the corner, which leaves no tetrahedron stranded there.
    int flips = 0;
    for (int d = 0; d < dim; ++d)
      if (const int i = place[d]; i % 2 == 1 || (dim == 3 && i > 0 && i == lattice_.counts[d] - 1))
        flips += 1 << d;
    add_simplices(mesh_, corners, flips);
  }

private:
  int vertex(const Place &place) {
    const auto [entry, is_new] = numbers_.try_emplace(lattice_.key(place), count_of(numbers_));
    if (is_new) {
      mesh_.vertices.push_back(lattice_.position(place));
      mesh_.vertex_keys.push_back(entry->first);
    }
    return entry->second;
  }

  CoarseMesh &mesh_;
  const Lattice &lattice_;
  std::unordered_map<Key, int> numbers_;
};
} // namespace

Point Lattice::position(const Place &vertex) const {
  const auto between = [](double a, double b, double t) { return (1 - t) * a + t * b; };
  Point point;
  for (int d = 0; d < dim; ++d)
    point[d] = between(box.lower[d], box.upper[d], 1. * vertex[d] / counts[d]);
  if (const int i = vertex[0]; step > 0)
    point[0] = i <= step ? between(-1, 0, 1. * i / step)
                         : between(0, box.upper[0], 1. * (i - step) / (counts[0] - step));
  return point;
}

Place Lattice::place(Key key) const {
  Place vertex{};
  for (int d = 0; d < 3; ++d) {
    vertex[d] = static_cast<int>(key % (counts[d] + 1));
    key /= counts[d] + 1;
  }
  return vertex;
}

void fill(CoarseMesh &mesh, const Lattice &lattice, bool as_piece) {
  const int step = lattice.step;
  const Block whole{{}, lattice.counts};
  const Index size = whole.size(step);
  if (as_piece)
    mesh.owners = equal_runs(size);
  const Index first = mesh.owners ? mesh.owners->first() : 0;
  const Index end = mesh.owners ? first + mesh.owners->n_owned() : size;
  const auto is_owned = [&](const Block &block) {
    return block.first >= first && block.first + block.size(step) <= end;
  };
  std::vector<Block> owned;
  descend(whole, step, [&](const Block &block) {
    if (is_owned(block))
      owned.push_back(block);
    return !is_owned(block) && block.first < end && block.first + block.size(step) > first;
  });

  Filler filler(mesh, lattice);
  descend(whole, step, [&](const Block &block) {
    if (!is_owned(block) && std::none_of(owned.begin(), owned.end(),
                                         [&](const Block &own) { return own.touches(block); }))
      return false;
    if (block.size(0) == 1) {
      filler.add_box(block.lower);
      if (as_piece)
        mesh.cell_numbers.push_back(block.first);
    }
    return true;
  });
  mesh.is_sorted = true;
}

} // namespace ethos
