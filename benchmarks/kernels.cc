// Measures the main kernels on a case's mesh, beside the machine's memory bandwidth and peak
// arithmetic:  mpirun -n 2 build/ethos_kernels FILE.prm ['Section/Key=value' ...]

#include <ethos/assembled/diffusion.h>
#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/base/vector_kernels.h>
#include <ethos/input/prm_reader.h>
#include <ethos/mesh_files/make_mesh.h>
#include <ethos/multigrid/compact_matrix.h>
#include <ethos/operators/flow_operator.h>
#include <ethos/run/runtime.h>
#include <ethos/run/single_case.h>

#include <cstdio>

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace ethos::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// Independent chains of fused multiply-adds in registers. Returns the operations done.
double arithmetic(double *sink) {
  const hn::ScalableTag<double> tag;
  constexpr int chains = 12;
  constexpr int rounds = 1000000;
  hn::Vec<decltype(tag)> sums[chains];
  for (int c = 0; c < chains; ++c)
    sums[c] = hn::Set(tag, *sink + c);
  const auto factor = hn::Set(tag, 0.5 + 1e-9 * *sink);
  for (int round = 0; round < rounds; ++round)
    for (auto &sum : sums)
      sum = hn::MulAdd(sum, factor, factor);
  for (const auto &sum : sums)
    *sink += 1e-9 * hn::GetLane(sum);
  return 2. * chains * rounds * static_cast<double>(hn::Lanes(tag));
}

} // namespace ethos::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ethos {
HWY_EXPORT(arithmetic);

namespace {
/// The best of many calls, each as slow as its slowest rank.
double seconds(const std::function<void()> &work) {
  double best = infinity;
  for (const Stopwatch total; mpi::max(total.seconds()) < 0.5;) {
    const Stopwatch watch;
    work();
    best = std::min(best, mpi::max(watch.seconds()));
  }
  return best;
}

struct Machine {
  Machine() {
    Vector x(std::size_t{1} << 25U, 1);
    Vector y(x);
    bandwidth = mpi::sum(24. * static_cast<double>(x.size())) / seconds([&] { add(y, 1e-3, x); });
    double sink = 0;
    double operations = 0;
    const double time = seconds([&] { operations = HWY_DYNAMIC_DISPATCH(arithmetic)(&sink); });
    peak = mpi::sum(operations) / time;
  }

  /// Bytes and operations are this rank's, counted as the least that the algorithm needs.
  void show(const char *name, double time, double unknowns, double bytes, double operations,
            bool is_single) const {
    const double moved = mpi::sum(bytes) / time;
    const double done = mpi::sum(operations) / time;
    const double rate = mpi::sum(unknowns) / time;
    if (mpi::is_root())
      std::printf("| %s | %.2f | %.0f | %.1f (%.0f%%) | %.1f (%.0f%%) |\n", name, 1e3 * time,
                  1e-6 * rate, 1e-9 * moved, 100 * moved / bandwidth, 1e-9 * done,
                  100 * done / (is_single ? 2 * peak : peak));
  }

  double bandwidth, peak;
};

struct Operations {
  double laplacian, pressure_terms;
};

/// On rectangular cells and straight simplices, with a multiply-add counted as two.
Operations operations_per_cell(const Space &space) {
  const double dim = space.dim();
  const double nodes = space.velocity().element().n_nodes();
  const CellShape shape = space.mesh().shape();
  if (shape.simplex && dim == 2)
    return {2 * (18 + 18 + 14), 2 * 24 + 12};
  if (shape.simplex) {
    const double points = cell_quadrature(shape, space.quadrature_degree()).size();
    return {dim * points * (4 * dim * nodes + 2 * dim * dim),
            points * (4 * dim * dim + 4 * (dim + 1))};
  }
  // A sweep is one 1D matrix along one direction. That to or from Legendre modes is sparse.
  const double sweep = 2 * nodes * (space.degree() + 1);
  const double laplacian =
      space.degree() == 2 ? 2 * dim * 2 * nodes + nodes : (3 * dim - 2) * sweep;
  return {dim * laplacian, dim * (3 * sweep + 4 * dim * nodes)};
}

void measure_cell_kernels(const Space &space, const Machine &machine) {
  const double cells = space.mesh().n_cells();
  const double nodes = space.velocity().element().n_nodes();
  const double velocities = 1. * space.velocity_size();
  const Operations counts = operations_per_cell(space);

  const CellLoop<float> loop(space, 1, true);
  std::vector<float> x(space.velocity_size(), 1);
  std::vector<float> y(x);
  KernelArguments<float> arguments;
  arguments.u.owned = x.data();
  arguments.v.owned = y.data();
  machine.show("Laplacian, single", seconds([&] { loop.run(arguments); }), velocities,
               8 * velocities + 4 * nodes * cells, cells * counts.laplacian, true);

  const FlowOperator flow(space, false);
  const Operator stokes = flow.matrix({});
  const Vector in(space.size(), 1);
  Vector out(in);
  const double unknowns = 1. * space.size();
  machine.show("Stokes operator, double", seconds([&] { stokes.apply(in, out); }), unknowns,
               16 * unknowns + 4 * nodes * cells,
               cells * (counts.laplacian + counts.pressure_terms), false);
  machine.show("Dot product, double", seconds([&] { dot(in, out); }), unknowns, 16 * unknowns,
               2 * unknowns, false);
}

void measure_matrix(const char *name, const Field &field, int dim, const Machine &machine) {
  const CompactMatrix<float> matrix(laplace_matrix(field), dim);
  std::vector<float> x(matrix.size(), 1);
  std::vector<float> y(x);
  const double time = seconds([&] {
    matrix.multiply(x, [&](std::size_t first, std::size_t end, const float *product) {
      std::copy(product, product + (end - first), &y[first]);
    });
  });
  const double entries = 1. * matrix.n_entries();
  machine.show(name, time, 1. * matrix.size(), 8 * entries + 8. * matrix.size(), 2 * entries * dim,
               true);
}
} // namespace
} // namespace ethos

int main(int argc, char **argv) try {
  using namespace ethos;
  start_runtime();
  Parameters parameters =
      read_parameters(argc > 1 ? argv[1] : "prm/cavity-3d.prm", current_declarations());
  for (int i = 2; i < argc; ++i)
    parameters.apply_override(argv[i]);
  const Settings settings = make_settings(parameters);
  const Space space(make_mesh(settings), settings);
  const Machine machine;
  if (mpi::is_root())
    std::printf(
        "%s on %s cells. Memory: %.1f GB/s. Peak: %.0f Gflop/s in double, twice that in single.\n\n"
        "| Kernel | ms | M unknowns/s | GB/s | Gflop/s |\n|---|---|---|---|---|\n",
        space.element_name().c_str(), with_commas(space.cells().numbering().size()).c_str(),
        1e-9 * machine.bandwidth, 1e-9 * machine.peak);
  measure_cell_kernels(space, machine);
  measure_matrix("Degree-1 matrix, all components, single", space.linear(), space.dim(), machine);
  measure_matrix("Degree-1 matrix, scalar, single", space.linear(), 1, machine);
  if (space.mesh().shape().simplex)
    measure_matrix("Degree-2 matrix, all components, single", space.velocity(), space.dim(),
                   machine);
  return 0;
} catch (const std::exception &error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
#endif
