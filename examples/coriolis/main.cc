// Adds the Coriolis force to Stokes flow, and compares the result with Ekman's exact solution.
#include <ethos/deal_ii.h>

#include <deal.II/base/quadrature_lib.h>

#include <iostream>

using namespace dealii;

const FEValuesExtractors::Vector velocities(0);

/// (2 Omega x u, v), for a rotation of 1 about the z axis.
void coriolis(const FEValues<3> &values, FullMatrix<double> &matrix, Vector<double> & /*load*/) {
  const Tensor<1, 3> rotation({0, 0, 1});
  for (const unsigned int q : values.quadrature_point_indices())
    for (const unsigned int j : values.dof_indices()) {
      const Tensor<1, 3> force = 2 * cross_product_3d(rotation, values[velocities].value(j, q));
      for (const unsigned int i : values.dof_indices())
        matrix(i, j) += force * values[velocities].value(i, q) * values.JxW(q);
    }
}

/// The integral of the velocity across the wind.
double transport(const ethos::Solution<3> &solution) {
  FEValues<3> values(*solution.mapping, solution.dof_handler->get_fe(), QGauss<3>(3),
                     update_values | update_JxW_values);
  std::vector<Tensor<1, 3>> u(values.n_quadrature_points);
  double total = 0;
  for (const auto &cell : solution.dof_handler->active_cell_iterators())
    if (cell->is_locally_owned()) {
      values.reinit(cell);
      values[velocities].get_function_values(solution.vector, u);
      for (const unsigned int q : values.quadrature_point_indices())
        total += u[q][1] * values.JxW(q);
    }
  return Utilities::MPI::sum(total, MPI_COMM_WORLD);
}

int main(int argc, char **argv) try {
  ethos::register_cell_term<3>("Coriolis", coriolis);
  const auto solution = ethos::solve<3>(ethos::Case(argc > 1 ? argv[1] : "ekman.prm"));
  const double error = solution.results.number("/errors/velocity_l2");
  const double found = transport(solution);
  const double exact = (1 - std::exp(-6) * (std::sin(6) + std::cos(6))) / 2;
  if (Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
    std::cout << "velocity error " << error << ", transport " << found << " of " << exact << "\n";
  return solution.results.converged() && error < 3e-4 && std::abs(found - exact) < 1e-5 ? 0 : 1;
} catch (const std::exception &error) {
  std::cerr << error.what() << "\n";
  return 1;
}
