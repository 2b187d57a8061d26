#include <ethos/base/mpi.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/mesh/cell_map.h>
#include <ethos/multigrid/thin_clusters.h>
#include <ethos/multigrid/transfers.h>
#include <ethos/space/field_values.h>

#include <boost/container/static_vector.hpp>
#include <boost/pending/disjoint_sets.hpp>

#include <algorithm>
#include <tuple>

namespace ethos {

namespace {
using Groups = boost::disjoint_sets_with_storage<>;
constexpr std::array<int, 8> apart = {0, 1, 2, 3, 4, 5, 6, 7};
/// A label is a node's number below some random bits, which share the groups out among the ranks.
constexpr double numbers = 1U << 31U;

/// A cell is thin if it is more than this many times as long as thick. Beyond that, patches save
/// more time than they cost. Those of tetrahedra are dear, and even regular ones measure above 1.
double most_stretch(CellShape shape) {

  if (shape.dim == 2)
    return 3.5;
  return shape.simplex ? 10 : 5;
}

/// Joins the vertices of the cell that the map is at along its shortest edges, until the sum of
/// each group's shape functions is gentle on the scale of its longest. Returns each vertex's group.
std::array<int, 8> groups_in_cell(const Mesh &mesh, const CellMap &centre,
                                  const FieldValues &values, double most) {
  const CellShape shape = mesh.shape();
  const int n = shape.n_vertices();
  boost::container::static_vector<std::tuple<double, int, int>, 12> edges;
  for (int a = 0; a < n; ++a)
    for (int b = 0; b < a; ++b)
      if (shape.simplex || ((a ^ b) & ((a ^ b) - 1)) == 0)
        edges.emplace_back(length(mesh.vertex(centre.cell(), a) - mesh.vertex(centre.cell(), b)), a,
                           b);
  const double longest = std::get<0>(*std::max_element(edges.begin(), edges.end()));

  std::array<int, 8> groups = apart;
  const auto is_steep = [&] {
    std::array<Point, 8> gradients;
    std::array<double, 8> shares{};
    for (int v = 0; v < n; ++v) {
      gradients[groups[v]] += values.shape_gradient(0, v);
      shares[groups[v]] += values.shape(0, v);
    }
    for (int v = 0; v < n; ++v)
      if (longest * length(gradients[v]) > most * (shape.simplex ? 1 : 2 * shares[v]) + 1e-6)
        return true;
    return false;
  };
  if (!is_steep())
    return groups;
  std::sort(edges.begin(), edges.end());
  for (auto edge = edges.begin(); edge != edges.end() && is_steep(); ++edge) {
    const int kept = groups[std::get<1>(*edge)];
    const int joined = groups[std::get<2>(*edge)];
    std::replace(groups.begin(), groups.end(), joined, kept);
  }
  return groups;
}

/// Gives all nodes of a group the greatest of their labels, on whichever rank that is.
void spread_labels(const Field &linear, Groups &groups, Vector &labels) {
  for (bool has_changed = true; has_changed;) {
    Vector local = linear.expand(labels);
    std::fill(local.begin() + linear.n_independent(), local.end(), 0);
    for (int node = 0; node < linear.n_independent(); ++node)
      local[groups.find_set(node)] = std::max(local[groups.find_set(node)], local[node]);
    for (int node = 0; node < linear.n_independent(); ++node)
      local[node] = local[groups.find_set(node)];
    local = linear.reduce_maximum(std::move(local));
    has_changed = mpi::any(local != labels);
    labels = std::move(local);
  }
}

/// The groups within each cell that is thinner than that.
using CellGroups = std::vector<std::pair<int, std::array<int, 8>>>;

CellGroups thin_cells(const Field &linear, double most) {
  const Mesh &mesh = linear.mesh();
  CellMap centre(mesh, at_points({mesh.shape().centre()}));
  const FieldValues values(linear, centre);
  CellGroups cells;
  std::array<int, 8> in_cell{};
  for (int cell = 0; cell < mesh.n_cells(); ++cell) {
    centre.reinit(cell);
    if (!centre.is_repeat())
      in_cell = groups_in_cell(mesh, centre, values, most);
    if (in_cell != apart)
      cells.emplace_back(cell, in_cell);
  }
  return cells;
}

/// Each owned node's cluster, as a label; 0 if it has none.
Vector cluster_labels(const Field &linear, const CellGroups &cells) {
  Groups groups(linear.n_independent());
  Vector is_member(linear.n_local());
  for (const auto &[cell, in_cell] : cells) {
    const auto nodes = linear.nodes(cell);
    for (std::size_t a = 0; a < nodes.size(); ++a)
      if (const int joined = nodes[in_cell[a]]; in_cell[a] != apart[a])
        linear.for_each_master(nodes[a], [&](int one, double) {
          linear.for_each_master(joined, [&](int other, double) {
            groups.union_set(one, other);
            is_member[one] = is_member[other] = 1;
          });
        });
  }
  Vector labels = linear.reduce_maximum(std::move(is_member));
  const Index first = linear.numbering().first();
  for (int node = 0; node < linear.n_owned(); ++node)
    labels[node] *=
        static_cast<double>(1 + (scramble(first + node) >> 44U)) * numbers + first + node;
  spread_labels(linear, groups, labels);
  return labels;
}

/// Lines and sheets lie across their cells. Where thin cells lie at random, as hexahedra cut from
/// tetrahedra do, a cluster holds both ends of many. It then fills a volume, and its factors are
/// dear.
bool are_tangled(const Field &linear, const CellGroups &cells, ConstValues labels) {
  constexpr double most_share = 0.2;
  constexpr double harmless = 20; // cells
  const Vector local = linear.expand(labels);
  double excess = 0;
  for (const auto &[cell, in_cell] : cells) {
    const auto nodes = linear.nodes(cell);
    bool has_ends = false;
    bool is_held = true;
    for (std::size_t v = 0; v < nodes.size(); ++v) {
      has_ends |= in_cell[v] != in_cell[0];
      is_held &= local[nodes[v]] == local[nodes[0]];
    }
    excess += (has_ends && is_held ? 1 : 0) - most_share;
  }
  return mpi::sum(excess) > harmless;
}
} // namespace

SparseMatrix thin_clusters(const Field &linear) {
  Vector labels;
  // Cells at random slow the cycle far less than a layer does.
  for (const double factor : {1., 5.}) {
    const CellGroups cells = thin_cells(linear, factor * most_stretch(linear.mesh().shape()));
    if (!mpi::any(!cells.empty()))
      return selection_matrix(Vector(linear.n_owned()));
    labels = cluster_labels(linear, cells);
    if (linear.mesh().dim() == 2 || !are_tangled(linear, cells, labels))
      break;
  }

  Vector is_leader(labels.size());
  const SparseMatrix leaders =
      matrix_by_rows(linear.numbering(), linear.numbering(), [&](int node, Rows &rows) {
        if (labels[node] == 0)
          return;
        const auto leader = static_cast<Index>(std::fmod(labels[node], numbers));
        rows.add(leader, 1);
        is_leader[node] = leader == linear.numbering().first() + node ? 1 : 0;
      });
  return leaders * selection_matrix(is_leader);
}

} // namespace ethos
