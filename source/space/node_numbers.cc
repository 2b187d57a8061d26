#include <ethos/base/ghosts.h>
#include <ethos/base/mpi.h>
#include <ethos/space/node_numbers.h>

namespace ethos {

NodeNumbers on_some_cells(const NodeNumbers &all, const std::vector<int> &cells, int nodes_a_cell) {
  NodeNumbers result;
  for (const std::size_t cell : cells)
    std::copy_n(&all.cell_nodes[cell * nodes_a_cell], nodes_a_cell,
                std::back_inserter(result.cell_nodes));
  std::vector<Index> needed = result.cell_nodes;
  for (const auto &[node, masters] : all.dependencies) {
    needed.push_back(node);
    for (const auto &master : masters)
      needed.push_back(master.first);
  }
  const Ghosts ghosts(Numbering(all.n_owned), std::move(needed));
  const auto share_largest = [&](Vector &local) {
    ghosts.start_return(local.data() + all.n_owned, 1);
    ghosts.finish_return(local.data(), 1, true);
    ghosts.update(local.data(), local.data() + all.n_owned, 1);
  };

  // A node goes to the lowest rank that still has it in a cell.
  const double own_claim = mpi::size() - mpi::rank();
  Vector claims(ghosts.n_local());
  for (const Index node : result.cell_nodes)
    claims[ghosts.local(node)] = own_claim;
  share_largest(claims);
  Vector numbers(ghosts.n_local(), -1);
  for (const Index node : result.cell_nodes)
    if (const int local = ghosts.local(node); claims[local] == own_claim && numbers[local] < 0)
      numbers[local] = result.n_owned++;
  const Index first = Numbering(result.n_owned).first();
  for (double &number : numbers)
    number += number < 0 ? 0 : first;
  share_largest(numbers);

  const auto renumbered = [&](Index node) {
    return static_cast<Index>(numbers[ghosts.local(node)]);
  };
  for (Index &node : result.cell_nodes)
    node = renumbered(node);
  for (auto [node, masters] : all.dependencies) {
    bool is_kept = renumbered(node) >= 0;
    for (auto &master : masters) {
      master.first = renumbered(master.first);
      is_kept = is_kept && master.first >= 0;
    }
    if (is_kept)
      result.dependencies[renumbered(node)] = std::move(masters);
  }
  return result;
}

} // namespace ethos
