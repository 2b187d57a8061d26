#include <ethos/assembled/divergence.h>
#include <ethos/assembled/mass.h>
#include <ethos/assembled/pressure_convection.h>
#include <ethos/assembled/trilinos.h>
#include <ethos/multigrid/hierarchy.h>
#include <ethos/multigrid/thin_clusters.h>
#include <ethos/multigrid/transfers.h>
#include <ethos/preconditioners/built_in.h>
#include <ethos/preconditioners/ingredients.h>
#include <ethos/preconditioners/poisson_inverse.h>

namespace ethos {

namespace {
/// Copies the entries that x and y have in common, and clears the rest.
Operator resizing(std::size_t rows, std::size_t columns) {
  return {rows, columns, [](ConstValues x, Values y) {
            const std::size_t common = std::min(x.size(), y.size());
            assign(y, x.part(0, common));
            set_zero(y.part(common, y.size() - common));
          }};
}
} // namespace

Stretch Ingredients::stretch() {
  return kept("stretch", [&] { return cell_stretch(space().mesh()); });
}

SparseMatrix Ingredients::clusters() {
  return kept("clusters", [&] { return thin_clusters(space().linear()); });
}

bool Ingredients::needs_double_precision(bool has_long_modes) {
  // The stiffest mode over the softest is the square of these; round-off stays below a few percent.
  constexpr double most_stretch_in_single = 300;
  constexpr double most_cells_along = 1500;
  return stretch().largest > most_stretch_in_single ||
         (has_long_modes &&
          space().mesh().bounding_box().diameter() > most_cells_along * stretch().mean_thickness);
}

SparseMatrix Ingredients::divergence_matrix() {
  return kept("B", [&] { return ethos::divergence_matrix(space(), flow_.is_convective()); });
}

SparseMatrix Ingredients::parents() {
  return kept("parents", [&] { return vertex_parents(space().linear()); });
}

std::vector<SparseMatrix> Ingredients::pressure_prolongations() {
  return kept("pressure prolongations", [&] {
    std::vector<SparseMatrix> prolongations = mesh_prolongations(parents(), coarsest_size);
    if (&space().linear() != &space().pressure())
      prolongations.insert(prolongations.begin(),
                           interpolation_matrix(space().pressure(), space().linear()));
    return prolongations;
  });
}

Operator Ingredients::velocity_cycle() {
  return multigrid_velocity_block(*this);
}

Operator Ingredients::pressure_mass_inverse() {
  return kept("M_Q^+",
              [&] {
                if (settings_.pressure_mass == MassInverse::direct)
                  return bordered_mass_inverse(*this);
                return settings_.pressure_mass == MassInverse::chebyshev_sgs
                           ? chebyshev_sgs_mass_inverse(*this)
                           : condensed_mass_inverse(*this);
              })
      .taking(pressure_size());
}

Operator Ingredients::embedding() {
  return resizing(pressure_size(), space().frame().n_continuous);
}

Operator Ingredients::continuous_part() {
  return resizing(space().frame().n_continuous, pressure_size());
}

Operator Ingredients::continuous_mass_inverse() {
  return kept("Q1^-1",
              [&] {
                const SparseMatrix q1 = mass_matrix(space().pressure());
                // The inf-sup estimate is only as good as this inverse; PCD is a far rougher
                // approximation.
                return settings_.pressure_mass == MassInverse::direct
                           ? direct_inverse(q1)
                           : chebyshev_jacobi_inverse(q1, flow_.is_convective() ? 0.1 : 0.02);
              })
      .taking(space().frame().n_continuous);
}

Operator Ingredients::laplacian_inverse() {
  return kept("K1^-1",
              [&] {
                const SparseMatrix k1 = pressure_convection_diffusion(space(), {});
                const PressureFrame frame = space().frame().continuous_part();
                return exact_laplacians()
                           ? exact_poisson_inverse(k1, frame)
                           : pressure_poisson_cycle(*this, k1, needs_double_precision(true));
              })
      .taking(space().frame().n_continuous);
}

Operator Ingredients::convection() {
  return pressure_convection_diffusion(space(), {0, coefficients_.wind}).as_operator();
}

} // namespace ethos
