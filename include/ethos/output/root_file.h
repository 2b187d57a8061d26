#pragma once

#include <ethos/base/mpi.h>

#include <filesystem>
#include <fstream>

namespace ethos {

/// A file that the root alone writes, since NFS corrupts one that several machines write at once.
/// Its functions are collective.
class RootFile {
public:
  explicit RootFile(std::filesystem::path file);

  /// The root's bytes.
  void write(const void *bytes, std::size_t size);
  /// The items of all ranks, in their order. The root holds one rank's at a time.
  template <class T>
  void write_from_all(std::vector<T> items) {
    for (int rank = 0; rank < mpi::size(); ++rank) {
      if (rank > 0 && (mpi::is_root() || mpi::rank() == rank))
        mpi::pass(items, rank, 0);
      write(items.data(), items.size() * sizeof(T));
    }
  }
  void rewind();
  /// Throws a SystemError unless all has arrived.
  void close();

private:
  void note_error();

  std::filesystem::path file_;
  std::ofstream stream_;
  int error_ = 0; ///< the first errno
};

} // namespace ethos
