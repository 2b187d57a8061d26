#pragma once

#include <chrono>

namespace ethos {

class Stopwatch {
public:
  double seconds() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }
  /// The seconds so far; the watch starts again.
  double lap() {
    const double elapsed = seconds();
    start_ = Clock::now();
    return elapsed;
  }

private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point start_ = Clock::now();
};

/// Has the allocator reuse freed blocks, which costs far less than new pages from the system.
void keep_freed_memory();
/// After keep_freed_memory(), asks for huge pages for that much of this rank's heap.
void expect_to_allocate(double bytes);

/// The largest resident size so far, summed over the ranks. Collective.
double peak_memory_bytes();

/// What all ranks together may use, within the limits of their machines, control groups and
/// address spaces. Collective.
double usable_memory_bytes();

} // namespace ethos
