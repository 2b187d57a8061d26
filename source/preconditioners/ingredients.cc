#include <ethos/assembled/diffusion.h>
#include <ethos/assembled/mass.h>
#include <ethos/assembled/pressure_convection.h>
#include <ethos/assembled/system_blocks.h>
#include <ethos/assembled/trilinos.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/equations/cell_viscosity.h>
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

Operator chosen_mass_inverse(Ingredients &in, ConstValues weights) {
  if (in.settings().pressure_mass == MassInverse::direct)
    return bordered_mass_inverse(in, weights);
  return in.settings().pressure_mass == MassInverse::chebyshev_sgs
             ? chebyshev_sgs_mass_inverse(in, weights)
             : condensed_mass_inverse(in, weights);
}
} // namespace

bool Ingredients::serves_own_gmres() const {
  const SchurComplement schur = settings_.schur_complement.value;
  return settings_.method == LinearMethod::gmres &&
         (is_mass(schur) || schur == SchurComplement::additive_pcd);
}

bool Ingredients::fits_medium(const Linearisation &coefficients) const {
  // The condition number grows by about this factor.
  constexpr double most_ratio = 1.5;
  return coefficients.medium().ratio_to(medium_) <= most_ratio;
}

void Ingredients::set_coefficients(Linearisation coefficients) {
  if (!fits_medium(coefficients)) {
    of_medium_.clear();
    medium_ = coefficients.medium();
  }
  coefficients_ = std::move(coefficients);
}

Vector Ingredients::free_vertices() {
  return kept("free vertices", DependsOn::space, [&] {
    Vector flags = interpolation_matrix(space().linear(), space().velocity())
                       .as_operator()(space().constraints().fixed_flags());
    for (double &flag : flags)
      flag = flag < 0.5 ? 1 : 0;
    return flags;
  });
}

Vector Ingredients::cell_viscosities() {
  return kept("cell viscosities", DependsOn::medium,
              [&] { return ethos::cell_viscosities(space(), medium_); });
}

Operator Ingredients::weighted_mass_inverse() {
  if (Vector viscosities = grad_div_viscosities(space(), coefficients_);
      coefficients_.form().stabilisation.grad_div) {
    // The streamline term stiffens the velocity too.
    constexpr double stiffening = 1.8;
    scale(viscosities, stiffening);
    add(viscosities, 1, medium_.is_plain() ? Vector(viscosities.size(), 1) : cell_viscosities());
    return chosen_mass_inverse(*this, reciprocals(viscosities));
  }
  if (medium_.is_plain())
    return pressure_mass_inverse();
  return kept("M_Q^+[mu]", DependsOn::medium,
              [&] { return chosen_mass_inverse(*this, reciprocals(cell_viscosities())); });
}

Operator Ingredients::divergence() {
  return kept("B v", DependsOn::space, [&] { return flow_.divergence(); });
}

Operator Ingredients::gradient() {
  return kept("B^T p", DependsOn::space, [&] { return flow_.gradient(); });
}

Stretch Ingredients::stretch() {
  return kept("stretch", DependsOn::space, [&] { return cell_stretch(space().mesh()); });
}

SparseMatrix Ingredients::clusters() {
  return kept("clusters", DependsOn::space, [&] { return thin_clusters(space().linear()); });
}

bool Ingredients::needs_double_precision(bool has_long_modes) {
  // The stiffest mode over the softest is the square of these; round-off stays below a few percent.
  constexpr double most_stretch_in_single = 300;
  constexpr double most_cells_along = 1500;
  return stretch().largest > most_stretch_in_single ||
         (has_long_modes &&
          space().mesh().bounding_box().diameter() > most_cells_along * stretch().mean_thickness);
}

std::shared_ptr<const Vector> Ingredients::node_widths() {
  return kept("node widths", DependsOn::space, [&] {
    Vector widths = mass_diagonal(space().velocity());
    const Vector stiffness = laplace_diagonal(space().velocity(), true);
    for (std::size_t node = 0; node < widths.size(); ++node)
      widths[node] = std::sqrt(widths[node] / stiffness[node]);
    return std::make_shared<const Vector>(std::move(widths));
  });
}

double Ingredients::courant_number(ConstValues velocity, double inertia) {
  const int dim = space().dim();
  const Vector &widths = *node_widths();
  double largest = 0;
  for (std::size_t node = 0; node < widths.size(); ++node) {
    const Point speed = load_point(&velocity[node * dim], dim);
    largest = std::max(largest, inner(speed, speed) / (widths[node] * widths[node]));
  }
  return std::sqrt(mpi::max(largest)) / inertia;
}

double Ingredients::courant_number() {
  if (coefficients_.inertia == 0)
    return infinity;
  return has_wind() ? courant_number(*coefficients_.wind, coefficients_.inertia) : 0;
}

bool Ingredients::is_inertial() {
  // Of the viscous diagonal over the inertial one, at all but a few nodes.
  constexpr double most_ratio = 30;
  constexpr double few = 0.01;
  if (medium_.inertia == 0)
    return false;
  return kept("is inertial", DependsOn::medium, [&] {
    double viscosity = 0;
    for (int cell = 0; cell < space().mesh().n_cells(); ++cell)
      viscosity = std::max(viscosity, medium_.viscosity_ratio().mean(cell));
    viscosity = mpi::max(viscosity);
    const auto share_above = [&](double ratio) {
      const Vector &widths = *node_widths();
      return mpi::sum(static_cast<double>(std::count_if(widths.begin(), widths.end(),
                                                        [&](double width) {
                                                          return viscosity > ratio *
                                                                                 medium_.inertia *
                                                                                 width * width;
                                                        }))) /
             space().velocity().numbering().size();
    };
    return share_above(most_ratio) < few && share_above(10 * most_ratio) == 0;
  });
}

SparseMatrix Ingredients::divergence_matrix() {
  return kept("B", DependsOn::space, [&] { return flow_.divergence_matrix(); });
}

SparseMatrix Ingredients::parents() {
  return kept("parents", DependsOn::space, [&] { return vertex_parents(space().linear()); });
}

std::vector<SparseMatrix> Ingredients::pressure_prolongations() {
  return kept("pressure prolongations", DependsOn::space, [&] {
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
  return kept("M_Q^+", DependsOn::space, [&] { return chosen_mass_inverse(*this, {}); })
      .taking(pressure_size());
}

Operator Ingredients::embedding() {
  return resizing(pressure_size(), space().frame().n_continuous);
}

Operator Ingredients::continuous_part() {
  return resizing(space().frame().n_continuous, pressure_size());
}

Operator Ingredients::continuous_mass_inverse() {
  return kept("Q1^-1", DependsOn::space, [&] { return continuous_mass_inverse({}); })
      .taking(space().frame().n_continuous);
}

Operator Ingredients::continuous_mass_inverse(ConstValues weights) {
  const SparseMatrix q1 = mass_matrix(space().pressure(), weights);
  // The inf-sup estimate is only as good as this inverse; PCD is a far rougher approximation.
  constexpr double for_estimate = 0.02;
  constexpr double for_pcd = 0.1;
  return settings_.pressure_mass == MassInverse::direct
             ? direct_inverse(q1)
             : chebyshev_jacobi_inverse(q1, flow_.is_convective() ? for_pcd : for_estimate);
}

Operator Ingredients::laplacian_inverse() {
  return kept("K1^-1", DependsOn::space,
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
