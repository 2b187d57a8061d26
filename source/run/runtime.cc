#include <ethos/base/dense.h>
#include <ethos/base/error.h>
#include <ethos/base/mpi.h>
#include <ethos/base/resources.h>
#include <ethos/base/text.h>
#include <ethos/run/runtime.h>

#include <deal.II/base/mpi.h>

#include <dlfcn.h>

#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <random>

namespace ethos {

namespace {
std::string environment(const char *name) {
  const char *value = std::getenv(name);
  return value != nullptr ? value : "";
}

void configure_open_mpi() {
  const std::string ranks = environment("OMPI_COMM_WORLD_SIZE");
  const bool is_plain_start =
      ranks.empty() && environment("PMIX_RANK").empty() && environment("PMI_RANK").empty();
  if (is_plain_start) {
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    // Lone runs would share a session folder, which one removes as another is about to use it.
    std::error_code error;
    const std::filesystem::path folder = std::filesystem::temp_directory_path(error);
    std::random_device random;
    if (!error && environment("OMPI_MCA_orte_tmpdir_base").empty())
      setenv("OMPI_MCA_orte_top_session_dir",
             (folder / format("ompi.ethos.%08x%08x", random(), random())).c_str(), 0);
  }
  // It spends a third of a second looking for network cards that one machine never uses.
  if (is_plain_start || (!ranks.empty() && ranks == environment("OMPI_COMM_WORLD_LOCAL_SIZE"))) {
    setenv("OMPI_MCA_pml", "ob1", 0);
    setenv("OMPI_MCA_btl", "^tcp,ofi,openib,uct,usnic", 0);
  }
}

/// Every core has its rank, so a BLAS gets one thread unless the user asks for more. The loader has
/// chosen it, and it has read its environment before main().
void limit_blas_threads() {
  for (const char *name :
       {"OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS"})
    if (!environment(name).empty())
      return;
  for (const char *name : {"omp_set_num_threads", "openblas_set_num_threads",
                           "flexiblas_set_num_threads", "MKL_Set_Num_Threads"})
    if (void *set_threads = dlsym(RTLD_DEFAULT, name))
      reinterpret_cast<void (*)(int)>(set_threads)(1);
  // OpenBLAS has started its threads already.
  if (void *end_threads = dlsym(RTLD_DEFAULT, "blas_thread_shutdown_"))
    reinterpret_cast<int (*)()>(end_threads)();
}

void require_address_space(double free, double needed) {
  if (free < needed)
    throw SystemError(format("out of memory: 'ulimit -v' leaves too little for the libraries to "
                             "start; raise it by %.0f MB or more",
                             1e-6 * (needed - free)));
}

/// OpenBLAS maps this much at its first call, and tries for ever if it cannot.
constexpr double blas_bytes = 150e6;
constexpr double mpi_bytes = 90e6;

void claim_blas_buffer() {
  const double free = mpi::min(free_address_space_bytes());
  require_address_space(free, blas_bytes);
  if (Vector one = {1}; free < 1e15)
    invert(one, 1);
}
} // namespace

void start_runtime() {
  int is_started = 0;
  MPI_Initialized(&is_started);
  if (is_started != 0)
    return;
  require_address_space(free_address_space_bytes(), mpi_bytes + blas_bytes);
  limit_blas_threads();
  configure_open_mpi();
  // PETSc and its kin, which deal.II starts too, must not see Ethos's options.
  static std::string name = "ethos";
  static std::array<char *, 2> arguments = {name.data(), nullptr};
  int argc = 1;
  char **argv = arguments.data();
  // PETSc resets the signals, and would undo nohup.
  constexpr std::array kept = {SIGHUP, SIGPIPE};
  std::array<struct sigaction, kept.size()> actions{};
  for (std::size_t i = 0; i < kept.size(); ++i)
    sigaction(kept[i], nullptr, &actions[i]);
  static const dealii::Utilities::MPI::MPI_InitFinalize runtime(argc, argv, 1);
  for (std::size_t i = 0; i < kept.size(); ++i)
    sigaction(kept[i], &actions[i], nullptr);
  claim_blas_buffer();
}

std::string ethos_version() {
  return ETHOS_VERSION;
}

std::string deal_ii_version() {
  return DEAL_II_PACKAGE_VERSION;
}

} // namespace ethos
