#pragma once

#include <ethos/matrix_free/cell_kernel.h>
#include <ethos/space/space.h>

namespace ethos {

/// The owned cells in batches of one kind. Those that need other ranks' values lie in the middle,
/// so that the others hide the messages before and after.
template <class T>
struct CellBatches {
  /// Lengths are measured in `unit`, which keeps single precision in range.
  /// Each cell is taken as its mapped_kind(). If `only` is not empty, it flags the cells.
  CellBatches(const Space &space, double unit, bool may_approximate, bool has_pressure,
              const std::vector<bool> &only);

  int lanes;
  std::vector<Batch> batches;
  int first_edge = 0, end_edge = 0;
  std::vector<T> geometry, rings; ///< as in KernelArguments
  std::vector<int> cells, velocity_nodes, pressure_nodes;
};

} // namespace ethos
