#include <ethos/base/mpi.h>
#include <ethos/base/resources.h>

#include <malloc.h>
#include <mpi.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>

namespace ethos {

void keep_freed_memory() {
#ifdef __GLIBC__
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TRIM_THRESHOLD, 1 << 30);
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
