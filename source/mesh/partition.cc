#include <ethos/base/error.h>
#include <ethos/base/text.h>
#include <ethos/mesh/partition.h>

#include <boost/pending/disjoint_sets.hpp>
#include <metis.h>

#include <algorithm>
#include <numeric>

namespace ethos {

namespace {
/// Below this METIS leaves parts empty, or prints complaints.
constexpr int fewest_cells_a_part = 8;
/// A lattice's cells are all alike, so runs of them serve as the vertices of the graph. With this
/// many a part, METIS takes 2 ms for 256 x 256 x 2 triangles, and the parts are equal to 1%.
constexpr int runs_a_part = 400;
/// Of a face. With more, one thin layer would decide the whole cut.
constexpr double heaviest_face = 30;

/// Numbers the connected parts of each run of that many cells.
std::vector<int> find_groups(const CoarseMesh &mesh, const std::vector<int> &twins, int run) {
  const int n_faces = mesh.shape.n_faces();
  boost::disjoint_sets_with_storage<> sets(mesh.n_cells());
  for (int slot = 0; slot < count_of(twins) && run > 1; ++slot)
    if (twins[slot] > slot && twins[slot] / n_faces / run == slot / n_faces / run)
      sets.union_set(slot / n_faces, twins[slot] / n_faces);
  std::vector<int> groups(mesh.n_cells(), -1);
  for (int cell = 0, n_groups = 0; cell < mesh.n_cells(); ++cell) {
    int &leader = groups[sets.find_set(cell)];
    leader = leader < 0 ? n_groups++ : leader;
    groups[cell] = leader;
  }
  return groups;
}

/// A face's width over the distance of its cells, which is how strongly diffusion couples them.
idx_t face_weight(const CoarseMesh &mesh, int cell, int face, int neighbour) {
  const auto corner = [&](int i) { return mesh.vertex(cell, mesh.shape.face_vertex(face, i)); };
  const Point normal =
      cross(corner(1) - corner(0), mesh.shape.dim == 3 ? corner(2) - corner(0) : Point(0, 0, 1));
  const double width = mesh.shape.dim == 3 ? std::sqrt(length(normal)) : length(normal);
  const double distance =
      std::abs(inner(normal, mesh.centre(neighbour) - mesh.centre(cell))) / length(normal);
  return static_cast<idx_t>(std::fmin(heaviest_face, std::ceil(width / (2 * distance))));
}

struct Graph {
  Graph(const CoarseMesh &mesh, const std::vector<int> &twins, const std::vector<int> &groups) {
    const int n_faces = mesh.shape.n_faces();
    std::vector<std::vector<std::pair<idx_t, idx_t>>> edges(
        *std::max_element(groups.begin(), groups.end()) + 1);
    for (int slot = 0; slot < count_of(twins); ++slot)
      if (const int cell = slot / n_faces, other = twins[slot] / n_faces;
          twins[slot] > slot && groups[cell] != groups[other]) {
        const idx_t weight = face_weight(mesh, cell, slot % n_faces, other);
        edges[groups[cell]].emplace_back(groups[other], weight);
        edges[groups[other]].emplace_back(groups[cell], weight);
      }
    for (auto &row : edges) {
      std::sort(row.begin(), row.end());
      for (std::size_t k = 0; k < row.size(); ++k)
        if (k > 0 && row[k].first == row[k - 1].first)
          weights.back() += row[k].second;
        else {
          neighbours.push_back(row[k].first);
          weights.push_back(row[k].second);
        }
      starts.push_back(count_of(neighbours));
    }
  }
  std::vector<idx_t> starts{0}, neighbours, weights;
};
} // namespace

std::vector<int> partition(const CoarseMesh &mesh, int n_parts) {
  std::vector<int> parts(mesh.n_cells());
  if (n_parts == 1 || mesh.n_cells() < fewest_cells_a_part * n_parts) {
    for (int cell = 0; cell < mesh.n_cells(); ++cell)
      parts[cell] = static_cast<int>(std::int64_t(cell) * n_parts / mesh.n_cells());
    return parts;
  }
  const std::vector<int> twins = find_twin_faces(mesh);
  const std::vector<int> groups = find_groups(
      mesh, twins, mesh.lattice_parents ? 1 + mesh.n_cells() / (runs_a_part * n_parts) : 1);
  Graph graph(mesh, twins, groups);

  std::array<idx_t, METIS_NOPTIONS> options{};
  METIS_SetDefaultOptions(options.data());
  idx_t n_groups = count_of(graph.starts) - 1;
  idx_t n_constraints = mesh.has_solids() ? 2 : 1;
  options[METIS_OPTION_CONTIG] = mesh.has_solids() ? 0 : 1;
  options[METIS_OPTION_UFACTOR] = mesh.has_solids() ? 30 : 10; // thousandths of imbalance
  std::vector<idx_t> sizes(std::size_t(n_groups) * n_constraints);
  for (int cell = 0; cell < mesh.n_cells(); ++cell)
    ++sizes[groups[cell] * n_constraints + (mesh.is_solid(cell) ? 1 : 0)];
  idx_t n_wanted = n_parts;
  idx_t cut = 0;
  std::vector<idx_t> group_parts(n_groups);
  if (METIS_PartGraphKway(&n_groups, &n_constraints, graph.starts.data(), graph.neighbours.data(),
                          sizes.data(), nullptr, graph.weights.data(), &n_wanted, nullptr, nullptr,
                          options.data(), &cut, group_parts.data()) != METIS_OK)
    throw SystemError(
        format("METIS failed to cut %d cells into %d parts", mesh.n_cells(), n_parts));
  for (int cell = 0; cell < mesh.n_cells(); ++cell)
    parts[cell] = static_cast<int>(group_parts[groups[cell]]);
  return parts;
}

} // namespace ethos
