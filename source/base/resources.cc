#include <ethos/base/mpi.h>
#include <ethos/base/resources.h>

#include <malloc.h>
#include <mpi.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <limits>

namespace ethos {

namespace {
bool is_memory_kept = false;

double allocated_bytes() {
#if defined(__GLIBC__) && (__GLIBC__ > 2 || __GLIBC_MINOR__ >= 33)
  const struct mallinfo2 heap = mallinfo2();
  return static_cast<double>(heap.uordblks + heap.hblkhd);
#else
  // The older mallinfo() overflows at 2 GB. What is resident errs on the safe side.
  double pages = 0;
  std::ifstream("/proc/self/statm") >> pages >> pages;
  return pages * static_cast<double>(sysconf(_SC_PAGESIZE));
#endif
}
} // namespace

void keep_freed_memory() {
#ifdef __GLIBC__
  mallopt(M_ARENA_MAX, 1); // each of MPI's threads would reserve 64 MB of the address space
  is_memory_kept = mallopt(M_MMAP_MAX, 0) == 1 && mallopt(M_TRIM_THRESHOLD, -1) == 1;
#endif
}

void expect_to_allocate([[maybe_unused]] double bytes) {
#if defined(__GLIBC__) && defined(MADV_HUGEPAGE)
  rlimit address_space{};
  getrlimit(RLIMIT_AS, &address_space);
  if (!is_memory_kept || address_space.rlim_cur != RLIM_INFINITY)
    return;
  // The advice outlasts the block, whose pages are not touched and so cost nothing yet.
  constexpr std::size_t huge_page = std::size_t(1) << 21U;
  const std::size_t size = static_cast<std::size_t>(bytes) / huge_page * huge_page;
  if (void *block = std::aligned_alloc(huge_page, size); block != nullptr) {
    madvise(block, size, MADV_HUGEPAGE);
    std::free(block);
  }
#endif
}

double peak_memory_bytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return mpi::sum(1024. * static_cast<double>(usage.ru_maxrss));
}

double control_group_limit(const std::string &membership_file, const std::string &mount) {
  double least = std::numeric_limits<double>::infinity();
  std::ifstream memberships(membership_file);
  for (std::string line; std::getline(memberships, line);) {
    // A line is "number:controllers:path"; version 2 has no controllers.
    const std::size_t first = line.find(':');
    const std::size_t second = line.find(':', first + 1);
    const std::string controllers = line.substr(first + 1, second - first - 1);
    if (second == std::string::npos ||
        (!controllers.empty() && ("," + controllers + ",").find(",memory,") == std::string::npos))
      continue;
    for (std::string group = line.substr(second + 1) + "/"; !group.empty();) {
      group.erase(std::min(group.rfind('/'), group.size() - 1));
      const std::string file = controllers.empty()
                                   ? mount + group + "/memory.max"
                                   : mount + "/" + controllers + group + "/memory.limit_in_bytes";
      if (double limit = 0; std::ifstream(file) >> limit)
        least = std::min(least, limit);
    }
  }
  return least;
}

double free_address_space_bytes() {
  rlimit address_space{};
  getrlimit(RLIMIT_AS, &address_space);
  double pages = 0;
  std::ifstream("/proc/self/statm") >> pages;
  return static_cast<double>(address_space.rlim_cur) -
         pages * static_cast<double>(sysconf(_SC_PAGESIZE));
}

double usable_memory_bytes() {
  static const double usable = [] {
    const double bytes = std::min(static_cast<double>(sysconf(_SC_PHYS_PAGES)) *
                                      static_cast<double>(sysconf(_SC_PAGESIZE)),
                                  control_group_limit("/proc/self/cgroup", "/sys/fs/cgroup"));
    MPI_Comm machine = MPI_COMM_NULL;
    int sharers = 1;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    MPI_Comm_size(machine, &sharers);
    MPI_Comm_free(&machine);
    return mpi::size() *
           mpi::min(std::min(bytes / sharers, free_address_space_bytes() + allocated_bytes()));
  }();
  return usable;
}

double free_memory_bytes() {
  return usable_memory_bytes() - mpi::sum(allocated_bytes());
}

} // namespace ethos
