#include <ethos/assembled/mass.h>
#include <ethos/assembled/pressure_convection.h>
#include <ethos/assembled/system_blocks.h>
#include <ethos/assembled/trilinos.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/equations/cell_viscosity.h>
#include <ethos/multigrid/hierarchy.h>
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

Operator chosen_mass_inverse(Ingredients &in, ConstValues weights) {
  if (in.plan.pressure_mass == MassInverse::direct)
    return bordered_mass_inverse(in, weights);
  return in.plan.pressure_mass == MassInverse::chebyshev_sgs
             ? chebyshev_sgs_mass_inverse(in, weights)
             : condensed_mass_inverse(in, weights);
}
} // namespace

void Ingredients::set_coefficients(Linearisation coefficients) {
  if (!coefficients.medium().is_near(medium_)) {
    of_medium = {};
    medium_ = coefficients.medium();
  }
  coefficients_ = std::move(coefficients);
}

Vector Ingredients::free_vertices() {
  return of_space->free_vertices([&] {
    Vector flags = interpolation_matrix(space().linear(), space().velocity())
                       .as_operator()(space().constraints().fixed_flags());
    for (double &flag : flags)
      flag = flag < 0.5 ? 1 : 0;
    return flags;
  });
}

Vector Ingredients::cell_viscosities() {
  return of_medium.cell_viscosities([&] { return ethos::cell_viscosities(space(), medium_); });
}

Operator Ingredients::weighted_mass_inverse() {
  if (Vector viscosities = grad_div_viscosities(space(), coefficients_);
      coefficients_.form().stabilisation.grad_div) {

    scale(viscosities, 1 / plan.schur_factor); // grad-div has no low eigenvalues to lift
    add(viscosities, 1, medium_.is_plain() ? Vector(viscosities.size(), 1) : cell_viscosities());
    return chosen_mass_inverse(*this, reciprocals(viscosities));
  }
  if (medium_.is_plain())
    return pressure_mass_inverse();
  return of_medium.mass_inverse(
      [&] { return chosen_mass_inverse(*this, reciprocals(cell_viscosities())); });
}

Operator Ingredients::divergence() {
  return of_space->divergence([&] { return gradient().transposed(); });
}

Operator Ingredients::gradient() {
  return of_space->gradient([&] { return flow_.gradient(); });
}

SparseMatrix Ingredients::divergence_matrix() {
  return of_space->divergence_matrix([&] { return flow_.divergence_matrix(); });
}

SparseMatrix Ingredients::parents() {
  return of_space->parents([&] { return vertex_parents(space().linear()); });
}

std::vector<SparseMatrix> Ingredients::pressure_prolongations() {
  return of_space->pressure_prolongations([&] {
    std::vector<SparseMatrix> prolongations = mesh_prolongations(parents(), coarsest_size);
    if (&space().linear() != &space().pressure())
      prolongations.insert(prolongations.begin(),
                           interpolation_matrix(space().pressure(), space().linear()));
    return prolongations;
  });
}

Operator Ingredients::velocity_cycle() {
  // A user's Schur complement may iterate with it, by CG.
  return plan.schur_complement.value == SchurComplement::registered
             ? Operator(velocity_multigrid(*this, coefficients_, false))
             : multigrid_velocity_block(*this);
}

Operator Ingredients::pressure_mass_inverse() {
  return of_space->mass_inverse([&] { return chosen_mass_inverse(*this, {}); })
      .taking(pressure_size());
}

Operator Ingredients::embedding() {
  return resizing(pressure_size(), space().frame().n_continuous);
}

Operator Ingredients::continuous_part() {
  return resizing(space().frame().n_continuous, pressure_size());
}

Operator Ingredients::continuous_mass_inverse() {
  return of_space->continuous_mass_inverse([&] { return continuous_mass_inverse({}); })
      .taking(space().frame().n_continuous);
}

Operator Ingredients::continuous_mass_inverse(ConstValues weights) {
  const SparseMatrix q1 = mass_matrix(space().pressure(), weights);
  constexpr double reduction = 0.02; // the inf-sup estimate is only as good as this inverse
  return plan.pressure_mass == MassInverse::direct ? direct_inverse(q1)
                                                   : chebyshev_jacobi_inverse(q1, reduction);
}

Operator Ingredients::laplacian_inverse() {
  return of_space
      ->laplacian_inverse([&] {
        const SparseMatrix k1 = pressure_convection_diffusion(space(), {});
        const PressureFrame frame = space().frame().continuous_part();
        return plan.pressure_laplacian == LaplacianInverse::direct
                   ? exact_poisson_inverse(k1, frame)
                   : pressure_poisson_cycle(*this, k1, plan.pressure_in_double);
      })
      .taking(space().frame().n_continuous);
}

Operator Ingredients::convection() {
  return pressure_convection_diffusion(space(), {0, coefficients_.wind}).as_operator();
}

} // namespace ethos
