#pragma once

#include <ethos/matrix_free/cell_batches.h>

namespace ethos {

/// Runs the kernel over all cells, with the ghost exchange and the dependent nodes around it.
template <class T>
class CellLoop {
public:
  /// Gets ranges of the velocity result as soon as they are complete, while they are in cache.
  using Finish = std::function<void(std::size_t first, std::size_t end)>;

  /// The others are as in CellBatches; `is_full` adds the pressure.
  explicit CellLoop(const Space &space, double unit = 1, bool may_approximate = false,
                    bool is_full = std::is_same_v<T, double>, const std::vector<bool> &only = {});

  /// Takes the coefficients, the wind at all local nodes, and the `owned` pointers of the other
  /// arrays. Overwrites v; adds to the other results. Collective.
  void run(KernelArguments<T> arguments, const Finish &finish = {}) const;

private:
  struct Range {
    std::size_t first, end;
  };
  /// Some batches, the ranges that they are the first to touch, and those that they are the last
  /// to.
  struct Chunk {
    int first, end;
    std::vector<Range> opened, closed;
  };
  void plan_chunks();

  const Space &space_;
  KernelTables<T> tables_;
  CellBatches<T> batches_;
  std::vector<Chunk> chunks_;
  std::vector<Range> shared_;
  mutable std::array<std::vector<T>, 4> halos_;
};

} // namespace ethos
