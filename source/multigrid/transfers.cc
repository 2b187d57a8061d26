#include <ethos/base/directory.h>
#include <ethos/base/mpi.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/multigrid/transfers.h>

namespace ethos {

namespace {
/// For each owned node, `cell * nodes a cell + place in the cell` of a cell that has it.
std::vector<std::size_t> homes_of_nodes(const Field &field) {
  std::vector<std::size_t> homes(field.n_owned());
  std::size_t slot = 0;
  for (int cell = 0; cell < field.mesh().n_cells(); ++cell)
    for (const int node : field.nodes(cell)) {
      if (node < field.n_owned())
        homes[node] = slot;
      ++slot;
    }
  return homes;
}
} // namespace

SparseMatrix interpolation_matrix(const Field &fine, const Field &coarse) {
  const ShapeTable table = coarse.element().tabulate(fine.element().nodes());
  const std::vector<std::size_t> homes = homes_of_nodes(fine);
  const std::size_t n = fine.element().n_nodes();
  return matrix_by_rows(
      fine.numbering(), coarse.numbering(),
      [&](int node, Rows &rows) {
        const auto sources = coarse.nodes(static_cast<int>(homes[node] / n));
        const int place = static_cast<int>(homes[node] % n);
        for (int j = 0; j < table.n_nodes; ++j)
          if (const double value = table.value(place, j); std::abs(value) > 1e-12)
            coarse.for_each_master(sources[j], [&](int master, double weight) {
              rows.add(coarse.ghosts().global(master), value * weight);
            });
      },
      homes.size() * table.n_nodes * 3 / 4);
}

SparseMatrix vertex_parents(const Field &linear) {
  const Mesh &mesh = linear.mesh();
  const VertexTree tree = mesh.vertex_tree();

  // A distant parent is known here by its key alone. No parent hangs, in a balanced forest.
  std::vector<Key> keys;
  Vector numbers;
  std::vector<bool> is_entered(tree.keys.size());
  std::size_t slot = 0;
  for (int cell = 0; cell < mesh.n_cells(); ++cell)
    for (const int node : linear.nodes(cell))
      if (const int vertex = tree.cell_vertices[slot++]; !is_entered[vertex]) {
        is_entered[vertex] = true;
        keys.push_back(tree.keys[vertex]);
        numbers.emplace_back();
        linear.for_each_master(
            node, [&](int master, double) { numbers.back() = linear.ghosts().global(master); });
      }
  const Directory directory(keys, numbers, 1);

  keys.clear();
  Vector weights;
  std::vector<std::size_t> starts = {0};
  for (const std::size_t home : homes_of_nodes(linear)) {
    for (const Parent &parent : tree.parents(tree.cell_vertices[home])) {
      keys.push_back(parent.key);
      weights.push_back(parent.weight);
    }
    starts.push_back(keys.size());
  }
  numbers = directory.find(keys);
  return matrix_by_rows(linear.numbering(), linear.numbering(), [&](int node, Rows &rows) {
    for (std::size_t k = starts[node]; k < starts[node + 1]; ++k)
      rows.add(static_cast<Index>(numbers[k]), weights[k]);
  });
}

std::vector<SparseMatrix> mesh_prolongations(SparseMatrix parents, Index coarsest_size) {
  std::vector<SparseMatrix> prolongations;
  while (parents.rows().size() > coarsest_size) {
    const Rows &entries = parents.entries();
    const Ghosts &ghosts = parents.column_ghosts();
    Vector stays(ghosts.n_local());
    for (const int parent : entries.columns)
      stays[parent] = 1;
    ghosts.start_return(stays.data() + parents.n_rows(), 1);
    ghosts.finish_return(stays.data(), 1);
    stays.resize(parents.n_rows());
    for (int i = 0; i < parents.n_rows(); ++i)
      if (entries.starts[i] == entries.starts[i + 1])
        stays[i] = 1;

    const SparseMatrix selection = selection_matrix(stays);
    if (selection.columns().size() > 0.7 * selection.rows().size())
      break; // not worth a level; aggregation goes on from here
    const SparseMatrix interpolation =
        matrix_by_rows(parents.rows(), parents.rows(), [&](int i, Rows &rows) {
          if (stays[i] != 0)
            rows.add(parents.rows().first() + i, 1);
          else
            parents.for_each(i, [&](Index parent, double weight) { rows.add(parent, weight); });
        });
    prolongations.push_back(interpolation * selection);
    parents = selected_part(parents, selection);
  }
  return prolongations;
}

} // namespace ethos
