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
} // namespace

void start_runtime() {
  int is_started = 0;
  MPI_Initialized(&is_started);
  if (is_started != 0)
    return;
  skip_network_probe();
  // PETSc and its kin, which deal.II starts too, must not see Ethos's options.
  static std::string name = "ethos";
  static std::array<char *, 2> arguments = {name.data(), nullptr};
  int argc = 1;
  char **argv = arguments.data();
  static const dealii::Utilities::MPI::MPI_InitFinalize runtime(argc, argv, 1);
}

std::string ethos_version() {
  return ETHOS_VERSION;
}

std::string deal_ii_version() {
  return DEAL_II_PACKAGE_VERSION;
}

} // namespace ethos
