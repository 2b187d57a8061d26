#pragma once

#include <ethos/base/index.h>

#include <vector>

namespace ethos {

/// Consecutive global indices, of which each rank owns one range.
class Numbering {
public:
  Numbering() = default;
  /// Collective.
  explicit Numbering(int n_owned);

  int n_owned() const { return n_owned_; }
  Index first() const { return first_; }
  Index first(int rank) const { return starts_[rank]; }
  Index size() const { return starts_.back(); }
  bool owns(Index index) const { return index >= first_ && index < first_ + n_owned_; }
  int owner(Index index) const;
  /// The numbering of `components` interleaved values for each index.
  Numbering times(int components) const;

private:
  std::vector<Index> starts_{0};
  Index first_ = 0;
  int n_owned_ = 0;
};

/// Shares out that many indices as evenly as they go. Collective.
Numbering equal_runs(Index size);

} // namespace ethos
