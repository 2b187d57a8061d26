#include <ethos/base/index.h>
#include <ethos/base/mpi.h>
#include <ethos/base/resources.h>
#include <ethos/base/text.h>
#include <ethos/mesh/size_limit.h>

namespace ethos {

void plan_memory(double cells, CellShape shape, const Settings &settings, double replicated_bytes) {
  const int dim = shape.dim;
  const int degree = settings.element.degree;
  const double tetrahedron_nodes = settings.element.enriched ? 4.4 : 1.4;
  const double simplex_nodes = dim == 2 ? 2 : tetrahedron_nodes;
  const double nodes = cells * (shape.simplex ? simplex_nodes : power(degree, dim));
  const double unknowns = dim * nodes + cells * (shape.simplex ? 1.5 : 1 + power(degree - 1, dim));

  const LinearSettings &linear = settings.linear;
  const bool symmetric = settings.flow.equations == Equations::stokes;
  const bool is_in_time = settings.time.end > 0;
  const double for_gmres = is_in_time || shape.simplex ? 500 : 350;
  const double for_stokes = is_in_time || !linear.prefers_minres ? for_gmres : 250;
  double bytes = unknowns * ((symmetric ? for_stokes : 900) + (is_in_time ? 300 : 0)) +
                 cells * (shape.simplex ? 1000 : 500) + mpi::size() * replicated_bytes;
  // Measured on cubes: the copies of an assembled matrix, and its factors.
  const double neighbours = shape.simplex ? 12 * (dim - 1) * (dim - 1) : power(degree + 2, dim);
  const auto factorised = [&](double n, double row_length, double density) {
    return 50 * n * row_length +
           density * (dim == 2 ? 8 * n * std::log2(n + 2) : 25 * std::pow(n, 4. / 3));
  };
  if (linear.back_end == BackEnd::deal_ii) // Epetra's matrices and graphs, and the copies for ML
    bytes += 90 * unknowns * (symmetric ? 1.2 : dim) * neighbours;
  if (linear.method == LinearMethod::direct ||
      linear.schur_complement.value == SchurComplement::augmented_lagrangian)
    bytes += factorised(unknowns, (symmetric ? 1.5 : dim) * neighbours, 16);
  else if (linear.velocity_block.value == VelocityBlock::direct)
    bytes += factorised(nodes, neighbours, 8);

  const std::string size = std::isfinite(unknowns) ? with_commas(cells) + " cells with about " +
                                                         format("%.2g", unknowns) + " unknowns"
                                                   : "so many cells";
  const double memory = usable_memory_bytes();
  if (!(bytes <= memory))
    throw InputError(
        settings.mesh.size_label + ": " + size + " will not fit in memory: " +
        (std::isfinite(bytes) ? format("they need about %.3g GB, and ", 1e-9 * bytes) : "") +
        format("%.3g GB are at hand", 1e-9 * memory));
  if (unknowns > 2e9)
    throw InputError(settings.mesh.size_label + ": " + size + " pass the limit of 2e9 unknowns");
  expect_to_allocate(bytes / mpi::size());
}

} // namespace ethos
