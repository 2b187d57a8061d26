#pragma once

#include <chrono>
#include <string>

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
/// The part of that which is not allocated. Collective.
double free_memory_bytes();
/// What `ulimit -v` leaves to this rank.
double free_address_space_bytes();
/// The least memory limit of a process's control group and its ancestors, from its list of groups
/// and the folder in which they are mounted. Infinite if there is none.
double control_group_limit(const std::string &membership_file, const std::string &mount);

} // namespace ethos
