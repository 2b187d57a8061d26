#include <ethos/base/dense.h>
#include <ethos/base/error.h>
#include <ethos/base/mpi.h>
#include <ethos/base/resources.h>
#include <ethos/base/text.h>
#include <ethos/run/runtime.h>

#include <deal.II/base/mpi.h>

#include <cstdlib>

namespace ethos {

namespace {
/// Open MPI spends a third of a second looking for network cards that one machine never uses.
void skip_network_probe() {
  const auto variable = [](const char *name) {
    return std::string(std::getenv(name) != nullptr ? std::getenv(name) : "");
  };
  const std::string ranks = variable("OMPI_COMM_WORLD_SIZE");
  const bool is_plain_start =
      ranks.empty() && variable("PMIX_RANK").empty() && variable("PMI_RANK").empty();
  if (is_plain_start)
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  if (is_plain_start || (!ranks.empty() && ranks == variable("OMPI_COMM_WORLD_LOCAL_SIZE"))) {
    setenv("OMPI_MCA_pml", "ob1", 0);
    setenv("OMPI_MCA_btl", "^tcp,ofi,openib,uct,usnic", 0);
  }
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
  skip_network_probe();
  // PETSc and its kin, which deal.II starts too, must not see Ethos's options.
  static std::string name = "ethos";
  static std::array<char *, 2> arguments = {name.data(), nullptr};
  int argc = 1;
  char **argv = arguments.data();
  static const dealii::Utilities::MPI::MPI_InitFinalize runtime(argc, argv, 1);
  claim_blas_buffer();
}

std::string ethos_version() {
  return ETHOS_VERSION;
}

std::string deal_ii_version() {
  return DEAL_II_PACKAGE_VERSION;
}

} // namespace ethos
