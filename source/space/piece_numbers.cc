#include <ethos/base/mpi.h>
#include <ethos/base/numbering.h>
#include <ethos/mesh/piece.h>
#include <ethos/space/node_numbers.h>

namespace ethos {

namespace {
/// Recognises a node from any cell, however turned, by the vertices around it and their weights.
class NodeTable {
public:
  NodeTable(const CoarseMesh &mesh, const Element &element)
      : heads_(mesh.vertices.size(), -1), supports_(element.n_nodes()) {
    Vector weights;
    for (int node = 0; node < element.n_nodes(); ++node)
      for (int v = 0; v < mesh.shape.n_vertices(); ++v) {
        const double weight = mesh.shape.vertex_weight(v, element.nodes()[node]);
        if (weight < 1e-9)
          continue;
        const auto kind =
            std::find_if(weights.begin(), weights.end(),
                         [&](double other) { return std::abs(other - weight) < 1e-9; }) -
            weights.begin();
        if (kind == count_of(weights))
          weights.push_back(weight);
        supports_[node].push_back({v, scramble(kind) | 1U});
      }
  }

  void select(Span<const int> cell) {
    for (std::size_t v = 0; v < cell.size(); ++v) {
      vertices_[v] = cell[v];
      keys_[v] = scramble(cell[v]);
    }
  }

  /// The number of a node of the selected cell. A node not seen before is given `fresh`.
  int find_or_enter(int node, int fresh) {
    Key key = 0;
    int highest = 0;
    for (const auto &[v, factor] : supports_[node]) {
      key += keys_[v] * factor;
      highest = std::max(highest, vertices_[v]);
    }
    for (int link = heads_[highest]; link >= 0; link = links_[link].next)
      if (links_[link].key == key)
        return links_[link].number;
    links_.push_back({key, heads_[highest], fresh});
    heads_[highest] = count_of(links_) - 1;
    return fresh;
  }

private:
  /// Nodes are chained by their highest vertex.
  struct Link {
    Key key;
    int next, number;
  };
  struct Support {
    int vertex;
    Key factor;
  };

  std::vector<int> heads_;
  std::vector<Link> links_;
  std::vector<std::vector<Support>> supports_;
  std::array<int, 8> vertices_{};
  std::array<Key, 8> keys_{};
};

/// A node as its owner knows it.
struct Home {
  Index cell;
  int node;
};

/// The owners' numbers for nodes whose cells are in rising order.
std::vector<Index> ask_owners(const std::vector<Home> &homes, const Numbering &owners,
                              const std::function<Index(const Home &)> &own_number) {
  std::vector<std::vector<Home>> questions(mpi::size());
  for (const Home &home : homes)
    questions[owners.owner(home.cell)].push_back(home);
  std::vector<std::vector<Index>> answers;
  for (const auto &asked : mpi::exchange(questions))
    std::transform(asked.begin(), asked.end(), std::back_inserter(answers.emplace_back()),
                   own_number);
  std::vector<Index> numbers;
  for (const auto &answer : mpi::exchange(answers))
    numbers.insert(numbers.end(), answer.begin(), answer.end());
  return numbers;
}
} // namespace

NodeNumbers number_nodes(const CoarseMesh &mesh_piece, const Element &element) {
  const auto [first, end] = piece::owned_cells(mesh_piece);
  const int n = element.n_nodes();
  NodeTable table(mesh_piece, element);
  // A node belongs to the first cell that has it. Foreign node i is written as -1 - i.
  std::vector<Home> foreign;
  for (int cell = 0; cell < first; ++cell) {
    table.select(mesh_piece.cell(cell));
    for (int node = 0; node < n; ++node)
      if (const int fresh = -1 - count_of(foreign); table.find_or_enter(node, fresh) == fresh)
        foreign.push_back({mesh_piece.cell_numbers[cell], node});
  }
  NodeNumbers numbers;
  numbers.cell_nodes.reserve(std::size_t(end - first) * n);
  for (int cell = first; cell < end; ++cell) {
    table.select(mesh_piece.cell(cell));
    for (int node = 0; node < n; ++node) {
      numbers.cell_nodes.push_back(table.find_or_enter(node, numbers.n_owned));
      numbers.n_owned += numbers.cell_nodes.back() == numbers.n_owned ? 1 : 0;
    }
  }

  // The answer is wrong for a node that no owned cell has, and is then not used.
  const Index first_node = Numbering(numbers.n_owned).first();
  const Numbering &owners = mesh_piece.owners.value();
  const Index first_cell = owners.first();
  const std::vector<Index> foreign_numbers = ask_owners(foreign, owners, [&](const Home &home) {
    return first_node + numbers.cell_nodes[std::size_t(home.cell - first_cell) * n + home.node];
  });
  for (Index &number : numbers.cell_nodes)
    number = number >= 0 ? first_node + number : foreign_numbers[-1 - number];
  return numbers;
}

} // namespace ethos
