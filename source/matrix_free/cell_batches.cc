#include <ethos/matrix_free/cell_batches.h>
#include <ethos/mesh/cell_map.h>

#include <cstring>

namespace ethos {

namespace {
bool is_at_edge(const Field &field, int cell) {
  const auto nodes = field.nodes(cell);
  return *std::max_element(nodes.begin(), nodes.end()) >= field.n_owned();
}

bool has_last_node(const Field &field, int cell) {
  const auto nodes = field.nodes(cell);
  return std::any_of(nodes.begin(), nodes.end(), [&](int node) {
    return node == field.n_owned() - 1 || node == field.n_local() - 1;
  });
}

template <class T>
void describe_nodes(CellBatches<T> &result, const Space &space) {
  const Field &velocity = space.velocity();
  const int *cell = result.cells.data();
  int reached = 0;
  for (Batch &batch : result.batches) {
    batch.is_ragged = batch.filled < result.lanes;
    batch.first_new = reached;
    for (int lane = 0; lane < result.lanes; ++lane, ++cell) {
      batch.is_ragged |= has_last_node(velocity, *cell) || has_last_node(space.pressure(), *cell) ||
                         *cell == space.mesh().n_cells() - 1;
      for (const int node : velocity.nodes(*cell))
        reached = node < velocity.n_owned() ? std::max(reached, node + 1) : reached;
    }
    batch.end_new = reached;
    // The nodes are numbered along the cells, but the batches may skip cells or go back.
    batch.first_new =
        std::max(batch.first_new, reached - result.lanes * velocity.element().n_nodes() / 2);
    reached = batch.at_edge ? 0 : reached;
  }
}

std::vector<int> nodes_by_lanes(const Field &field, const std::vector<int> &cells, int lanes) {
  const int n = field.element().n_nodes();
  std::vector<int> result(cells.size() * n);
  for (std::size_t first = 0; first < cells.size(); first += lanes)
    for (int lane = 0; lane < lanes; ++lane) {
      const auto nodes = field.nodes(cells[first + lane]);
      for (int i = 0; i < n; ++i)
        result[first * n + std::size_t(i) * lanes + lane] = nodes[i];
    }
  return result;
}

/// Cells wait until there are enough of their kind, so the batches keep to the mesh's order.
template <class T>
void add_batches(CellBatches<T> &result, const Mesh &mesh, Span<int> cells, bool at_edge,
                 bool may_approximate) {
  std::array<std::vector<int>, Batch::curved + 1> waiting;
  const auto add = [&](Batch::Kind kind) {
    std::vector<int> &batch = waiting[kind];
    const int filled = count_of(batch);
    batch.resize(result.lanes, batch.back());
    result.cells.insert(result.cells.end(), batch.begin(), batch.end());
    result.batches.push_back({kind, at_edge, false, filled});
    batch.clear();
  };
  for (const int cell : cells) {
    const auto kind = static_cast<Batch::Kind>(mapped_kind(mesh, cell, may_approximate));
    waiting[kind].push_back(cell);
    if (count_of(waiting[kind]) == result.lanes)
      add(kind);
  }
  for (int kind = 0; kind < count_of(waiting); ++kind)
    if (!waiting[kind].empty())
      add(static_cast<Batch::Kind>(kind));
}

/// Keeps the geometry of batches that differ by round-off alone only once.
template <class T>
class GeometryStore {
public:
  explicit GeometryStore(std::vector<T> &kept) : kept_(kept) {}

  std::size_t place_of(const std::vector<T> &entries) {
    Key hash = entries.size();
    for (const T entry : entries)
      hash = 31 * hash + rough(entry);
    std::size_t &place = places_[scramble(hash) % places_.size()];
    const auto is_alike = [](T a, T b) { return std::abs(a - b) <= T(1e-13) * std::abs(a); };
    if (place + entries.size() > kept_.size() ||
        !std::equal(entries.begin(), entries.end(), kept_.data() + place, is_alike)) {
      place = kept_.size();
      kept_.insert(kept_.end(), entries.begin(), entries.end());
    }
    return place;
  }

private:
  static std::uint32_t rough(T entry) {
    const auto single = static_cast<float>(entry);
    std::uint32_t bits = 0;
    std::memcpy(&bits, &single, sizeof bits);
    return bits;
  }

  std::vector<T> &kept_;
  std::vector<std::size_t> places_ = std::vector<std::size_t>(4096);
};

template <class T>
void add_geometry(CellBatches<T> &result, const Mesh &mesh, double unit) {
  const int dim = mesh.dim();
  const int lanes = result.lanes;
  const double unit_volume = std::pow(unit, dim);
  CellMap map(mesh, at_points({mesh.shape().centre()}));
  std::vector<T> entries;
  GeometryStore<T> store(result.geometry);
  for (std::size_t b = 0; b < result.batches.size(); ++b) {
    Batch &batch = result.batches[b];
    const int n = count_of(mesh.points(result.cells[b * lanes]));
    entries.resize(std::size_t(batch.kind <= Batch::affine ? dim * dim + 1 : dim * n) * lanes);
    for (int lane = 0; lane < lanes; ++lane) {
      const int cell = result.cells[b * lanes + lane];
      if (batch.kind > Batch::affine) {
        const auto points = mesh.points(cell);
        for (int k = 0; k < dim * n; ++k)
          entries[k * lanes + lane] =
              static_cast<T>((points[k % n][k / n] - points[0][k / n]) / unit);
        continue;
      }
      map.reinit(cell);
      const double determinant = map.mesh_weight(0) / unit_volume;
      for (int k = 0; k < dim; ++k) {
        Point axis;
        axis[k] = unit * determinant;
        const Point normal = map.gradient(0, axis);
        for (int i = 0; i < dim; ++i)
          entries[(k * dim + i) * lanes + lane] = static_cast<T>(normal[i]);
      }
      entries[dim * dim * lanes + lane] = static_cast<T>(determinant);
    }
    batch.is_cartesian = batch.kind == Batch::rectangular;
    for (int k = 0; k < dim * dim * lanes && batch.is_cartesian; ++k)
      batch.is_cartesian = k / lanes % (dim + 1) == 0 || entries[k] == 0;
    batch.geometry = store.place_of(entries);
  }
}

template <class T>
void add_rings(CellBatches<T> &result, const Space &space, double unit) {
  CellMap map(space.mesh(), space.quadrature());
  const std::size_t lanes = result.lanes;
  result.rings.resize(2 * result.cells.size() * map.size());
  for (std::size_t k = 0; k < result.cells.size(); ++k) {
    map.select(result.cells[k]);
    T *entry = &result.rings[2 * (k - k % lanes) * map.size() + k % lanes];
    for (int q = 0; q < map.size(); ++q, entry += 2 * lanes) {
      const Point place = 1 / unit * map.point(q);
      entry[0] = static_cast<T>(space.coordinates().measure(place));
      entry[lanes] = static_cast<T>(space.coordinates().curvature(place));
    }
  }
}
} // namespace

template <class T>
CellBatches<T>::CellBatches(const Space &space, double unit, bool may_approximate,
                            bool has_pressure, const std::vector<bool> &only)
    : lanes(kernel_lanes<T>()) {
  const Mesh &mesh = space.mesh();
  std::vector<int> interior;
  std::vector<int> edge;
  for (int cell = 0; cell < mesh.n_cells(); ++cell) {
    const bool at_edge = is_at_edge(space.velocity(), cell) || is_at_edge(space.pressure(), cell);
    if (only.empty() || only[cell])
      (at_edge ? edge : interior).push_back(cell);
  }
  const std::size_t half = interior.size() / 2 / lanes * lanes;
  add_batches(*this, mesh, Span<int>(interior).part(0, half), false, may_approximate);
  first_edge = count_of(batches);
  add_batches(*this, mesh, edge, true, may_approximate);
  end_edge = count_of(batches);
  add_batches(*this, mesh, Span<int>(interior).part(half, interior.size() - half), false,
              may_approximate);

  describe_nodes(*this, space);
  add_geometry(*this, mesh, unit);
  if (space.coordinates().is_axisymmetric)
    add_rings(*this, space, unit);
  velocity_nodes = nodes_by_lanes(space.velocity(), cells, lanes);
  if (has_pressure)
    pressure_nodes = nodes_by_lanes(space.pressure(), cells, lanes);
}

template struct CellBatches<float>;
template struct CellBatches<double>;

} // namespace ethos
