#include <ethos/base/vector_kernels.h>
#include <ethos/space/channels.h>

#include <boost/pending/disjoint_sets.hpp>

#include <set>

namespace ethos {

void ChannelMap::add_up(ConstValues values, Values sums) const {
  if (!channels_)
    sums[0] += local_sum(values.data(), values.size());
  for (std::size_t i = 0; channels_ && i < values.size(); ++i)
    sums[(*channels_)[i]] += values[i];
}

void ChannelMap::shift(Values values, ConstValues constants) const {
  const double first = constants[0];
  for (std::size_t i = 0; i < values.size(); ++i)
    values[i] += channels_ ? constants[(*channels_)[i]] : first;
}

namespace {
int some_node(const Field &field, int cell) {
  int found = 0;
  field.for_each_master(field.nodes(cell)[0], [&](int node, double) { found = node; });
  return found;
}

/// For each independent node, the global number of one that stands for all that this rank's cells
/// connect it to.
std::vector<Index> local_leaders(const Field &field) {
  boost::disjoint_sets_with_storage<> sets(field.n_independent());
  for (int cell = 0; cell < field.mesh().n_cells(); ++cell)
    for (const int node : field.nodes(cell))
      field.for_each_master(
          node, [&](int master, double) { sets.union_set(master, some_node(field, cell)); });
  std::vector<Index> leaders;
  for (int node = 0; node < field.n_independent(); ++node)
    leaders.push_back(field.ghosts().global(static_cast<int>(sets.find_set(node))));
  return leaders;
}
} // namespace

Channels::Channels(const Field &field) {
  if (!field.mesh().has_solids())
    return;
  const std::vector<Index> leaders = local_leaders(field);
  std::vector<Index> at_owners = leaders;
  field.ghosts().update(at_owners.data(), at_owners.data() + field.n_owned(), 1);
  std::set<std::array<Index, 2>> own_pairs;
  for (std::size_t node = 0; node < leaders.size(); ++node)
    own_pairs.insert({leaders[node], at_owners[node]});
  const auto pairs = mpi::gather(std::vector(own_pairs.begin(), own_pairs.end()));

  std::map<Index, int> places;
  boost::disjoint_sets_with_storage<> sets(2 * pairs.size());
  const auto place = [&](Index node) {
    return places.emplace(node, count_of(places)).first->second;
  };
  for (const auto &[first, second] : pairs) {
    const int start = place(first);
    sets.union_set(start, place(second));
  }
  std::map<std::size_t, int> numbers;
  for (const auto &entry : places)
    numbers.emplace(sets.find_set(entry.second), count_of(numbers));
  count = count_of(numbers);
  if (count == 1)
    return;

  std::vector<int> nodes;
  for (const Index leader : leaders)
    nodes.push_back(numbers.at(sets.find_set(places.at(leader))));
  std::vector<int> cells;
  for (int cell = 0; cell < field.mesh().n_cells(); ++cell)
    cells.push_back(nodes[some_node(field, cell)]);
  of_nodes = ChannelMap(std::move(nodes));
  of_cells = ChannelMap(std::move(cells));
}

} // namespace ethos
