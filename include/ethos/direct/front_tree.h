#pragma once

#include <ethos/base/index.h>

#include <vector>

namespace ethos {

/// Which unknowns are coupled. Only those to be eliminated list their neighbours.
struct Couplings {
  std::vector<int> starts{0}, neighbours;
  std::vector<int> is_kept; ///< 1 for an unknown that is not to be eliminated

  bool operator==(const Couplings &other) const {
    return starts == other.starts && neighbours == other.neighbours && is_kept == other.is_kept;
  }
};

/// An order of elimination with little fill, in groups that each share one dense front. An
/// unknown's label is its place in that order, where the kept ones come last.
struct FrontTree {
  struct Node {
    int first, end;          ///< the labels that it eliminates
    std::vector<int> border; ///< the later labels that they are then coupled to, rising
    int parent;              ///< a later node, or -1
  };

  FrontTree() = default;
  explicit FrontTree(const Couplings &couplings);
  /// Of both factors, if no pivot is put off.
  double n_entries() const;

  std::vector<int> labels, unknowns; ///< each the inverse of the other
  std::vector<Node> nodes;
};

} // namespace ethos
