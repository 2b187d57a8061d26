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

namespace ethos {

namespace {
bool is_memory_kept = false;
} // namespace

void keep_freed_memory() {
#ifdef __GLIBC__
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

double usable_memory_bytes() {
  static const double usable = [] {
    double bytes =
        static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
    for (const char *file :
         {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"})
      if (double limit = 0; std::ifstream(file) >> limit)
        bytes = std::min(bytes, limit);
    MPI_Comm machine = MPI_COMM_NULL;
    int sharers = 1;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    MPI_Comm_size(machine, &sharers);
    MPI_Comm_free(&machine);
    rlimit address_space{};
    getrlimit(RLIMIT_AS, &address_space);
    return mpi::size() *
           mpi::min(std::min(bytes / sharers, static_cast<double>(address_space.rlim_cur)));
  }();
  return usable;
}

} // namespace ethos
