#include <ethos/direct/front_tree.h>

#include <camd.h>

#include <algorithm>
#include <new>
#include <numeric>

namespace ethos {

namespace {
/// A front costs about as much as this many entries, and may hold that share of zeros besides.
constexpr double entries_for_a_front = 150;
constexpr double share_of_zeros = 0.05;

std::vector<int> inverse_of(const std::vector<int> &permutation) {
  std::vector<int> inverse(permutation.size());
  for (int k = 0; k < count_of(permutation); ++k)
    inverse[permutation[k]] = k;
  return inverse;
}

std::vector<int> minimum_degree_order(const Couplings &couplings) {
  const int n = count_of(couplings.is_kept);
  std::vector<int> order(n);
  std::iota(order.begin(), order.end(), 0);
  // Rows that CAMD took for dense would go behind the kept ones.
  double controls[CAMD_CONTROL] = {-1, CAMD_DEFAULT_AGGRESSIVE};
  if (!couplings.neighbours.empty() && n > 1 &&
      camd_order(n, couplings.starts.data(), couplings.neighbours.data(), order.data(), controls,
                 nullptr, couplings.is_kept.data()) == CAMD_OUT_OF_MEMORY)
    throw std::bad_alloc();
  return order;
}

/// Unknowns, by their place in the order of minimum degree.
struct Group {
  std::vector<int> members, border;
  double zeros = 0;

  /// Takes a child's members, unless that would store too many zeros.
  bool absorb(Group &child) {
    const double size = static_cast<double>(members.size() + border.size());
    const double added = count_of(child.members);
    const double all_zeros = zeros + child.zeros + added * (size - count_of(child.border));
    if (all_zeros >
        entries_for_a_front + share_of_zeros * (added + count_of(members)) * (added + size))
      return false;
    child.members.insert(child.members.end(), members.begin(), members.end());
    members.swap(child.members);
    zeros = all_zeros;
    return true;
  }
};

/// Eliminates on the pattern alone. Each group comes after its children.
std::vector<Group> find_groups(const Couplings &couplings, const std::vector<int> &order) {
  const std::vector<int> places = inverse_of(order);
  std::vector<std::vector<Group>> children(order.size());
  std::vector<int> seen_by(order.size(), -1);
  std::vector<Group> groups;
  for (int place = 0; place < count_of(order); ++place) {
    const int unknown = order[place];
    if (couplings.is_kept[unknown] != 0)
      continue;
    Group group{{place}, {}};
    const auto meet = [&](int other) {
      if (other > place && seen_by[other] != place) {
        seen_by[other] = place;
        group.border.push_back(other);
      }
    };
    for (int k = couplings.starts[unknown]; k < couplings.starts[unknown + 1]; ++k)
      meet(places[couplings.neighbours[k]]);
    for (const Group &child : children[place])
      std::for_each(child.border.begin(), child.border.end(), meet);
    std::sort(children[place].begin(), children[place].end(),
              [](const Group &a, const Group &b) { return a.border.size() > b.border.size(); });
    for (Group &child : children[place])
      if (!group.absorb(child))
        groups.push_back(std::move(child));
    children[place].clear();

    const auto parent = std::min_element(group.border.begin(), group.border.end());
    const bool is_root = parent == group.border.end() || couplings.is_kept[order[*parent]] != 0;
    (is_root ? groups : children[*parent]).push_back(std::move(group));
  }
  return groups;
}
} // namespace

FrontTree::FrontTree(const Couplings &couplings) {
  const std::vector<int> order = minimum_degree_order(couplings);
  std::vector<int> node_of_label;
  for (Group &group : find_groups(couplings, order)) {
    const int first = count_of(unknowns);
    for (const int place : group.members)
      unknowns.push_back(order[place]);
    node_of_label.resize(unknowns.size(), count_of(nodes));
    nodes.push_back({first, count_of(unknowns), std::move(group.border), -1});
  }
  for (int unknown = 0; unknown < count_of(order); ++unknown)
    if (couplings.is_kept[unknown] != 0)
      unknowns.push_back(unknown);
  node_of_label.resize(unknowns.size(), -1);
  labels = inverse_of(unknowns);

  for (Node &node : nodes) {
    for (int &place : node.border)
      place = labels[order[place]];
    std::sort(node.border.begin(), node.border.end());
    if (!node.border.empty())
      node.parent = node_of_label[node.border[0]];
  }
}

double FrontTree::n_entries() const {
  double total = 0;
  for (const Node &node : nodes)
    total += (node.end - node.first) * (node.end - node.first + 2. * count_of(node.border));
  return total;
}

} // namespace ethos
