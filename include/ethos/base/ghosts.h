#pragma once

#include <ethos/base/numbering.h>

#include <memory>

namespace ethos {

/// The entries of other ranks that this rank reads or adds to, and the messages that carry them.
/// Local indices count the owned entries first and the ghosts, in global order, after them.
class Ghosts {
public:
  struct Neighbour {
    int rank, first, count;
  };

  Ghosts() = default;
  /// Collective. `needed` may be in any order, repeat itself and hold owned indices.
  Ghosts(const Numbering &numbering, std::vector<Index> needed);

  const Numbering &numbering() const { return numbering_; }
  int size() const { return count_of(indices_); }
  int n_local() const { return numbering_.n_owned() + size(); }
  int local(Index global) const {
    return numbering_.owns(global) ? global - numbering_.first() : local_ghost(global);
  }
  Index global(int local) const {
    return local < numbering_.n_owned() ? numbering_.first() + local
                                        : indices_[local - numbering_.n_owned()];
  }
  /// The owned entries that other ranks hold as ghosts, grouped as readers() says.
  const std::vector<int> &shared() const { return shared_; }
  const std::vector<Neighbour> &readers() const { return readers_; }
  /// For mpi::exchange(): the ranks that own the ghosts, and those that read this one's entries.
  std::vector<int> owner_ranks() const { return ranks_of(owners_); }
  std::vector<int> reader_ranks() const { return ranks_of(readers_); }

  // Each entry has `width` interleaved values. One transfer may be under way at a time.
  template <class T>
  void start_update(const T *owned, T *ghosts, int width) const;
  void finish_update() const;
  template <class T>
  void start_return(const T *ghosts, int width) const;
  template <class T>
  void finish_return(T *owned, int width, bool keep_maximum = false) const;

  /// Copies the owners' values to the ghosts.
  template <class T>
  void update(const T *owned, T *ghosts, int width) const {
    start_update(owned, ghosts, width);
    finish_update();
  }

private:
  struct Transfer;
  int local_ghost(Index global) const;
  static std::vector<int> ranks_of(const std::vector<Neighbour> &neighbours);

  Numbering numbering_;
  std::vector<Index> indices_;
  std::vector<int> shared_;
  std::vector<Neighbour> owners_, readers_;
  std::shared_ptr<Transfer> transfer_;
};

} // namespace ethos
