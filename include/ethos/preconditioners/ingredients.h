#pragma once

#include <ethos/mesh/cell_map.h>
#include <ethos/operators/flow_operator.h>
#include <ethos/preconditioners/context.h>

#include <any>
#include <set>

namespace ethos {

enum class DependsOn { space, medium };

/// The Context of one space, with all that the built-in preconditioners need beyond it. It builds
/// each piece when first asked, and keeps those that do not depend on the coefficients.
class Ingredients final : public Context {
public:
  /// `settings` has no `auto` left for the inner solvers.
  Ingredients(const FlowOperator &flow, LinearSettings settings)
      : flow_(flow), settings_(std::move(settings)) {}

  const Space &space() const { return flow_.space(); }
  const FlowOperator &flow() const { return flow_; }
  const LinearSettings &settings() const { return settings_; }
  const Linearisation &coefficients() const { return coefficients_; }
  /// Collective. Drops the parts that depend on the medium, unless that is much as it was.
  void set_coefficients(Linearisation coefficients);
  /// What the kept parts were built for: the coefficients' medium(), now or a little earlier.
  const Linearisation &medium() const { return medium_; }
  bool fits_medium(const Linearisation &coefficients) const;
  bool has_wind() const { return static_cast<bool>(coefficients_.wind); }
  bool is_convective() const { return flow_.is_convective(); }
  /// Then nothing needs symmetry, and the Schur complement is too rough to reward accurate parts.
  bool serves_own_gmres() const;
  int pressure_smoother_degree() {
    return serves_own_gmres() && space().degree() == 2 && !has_thin_cells() ? 1 : 2;
  }
  bool exact_laplacians() const { return settings_.pressure_laplacian == LaplacianInverse::direct; }

  /// Builds a part unless it is there. No part may depend on the wind, or on the viscosity itself.
  template <class Builder>
  auto kept(const std::string &name, DependsOn dependency, const Builder &build) {
    auto &parts = dependency == DependsOn::space ? of_space_ : of_medium_;
    if (parts.count(name) == 0) {
      auto part = build();
      parts[name] = std::move(part);
    }
    return std::any_cast<decltype(build())>(parts[name]);
  }
  /// Takes over what another has built for the same space, if its inner solvers are the same.
  void inherit(Ingredients &other) {
    if (other.settings_.pressure_mass == settings_.pressure_mass &&
        other.settings_.pressure_laplacian == settings_.pressure_laplacian) {
      of_space_ = std::move(other.of_space_);
      of_medium_ = std::move(other.of_medium_);
      medium_ = other.medium_;
    }
  }

  Stretch stretch();
  /// thin_clusters() of the degree-1 field.
  SparseMatrix clusters();
  bool has_thin_cells() { return clusters().columns().size() > 0; }
  /// Whether single precision would lose the softest modes of a Laplacian on this mesh. Without
  /// walls to hold it, those are as long as the domain.
  bool needs_double_precision(bool has_long_modes);

  /// The most node widths that a velocity at the local nodes crosses in a time of 1 / inertia.
  /// Collective, like the next two.
  double courant_number(ConstValues velocity, double inertia);
  /// That of the coefficients; infinite in a steady flow.
  double courant_number();
  /// Whether a time step is so short that viscosity carries nothing further than a cell or two in
  /// it.
  bool is_inertial();

  /// An inner iteration stopped at its limit. Each text is kept once.
  void warn(const std::string &text) { warnings_.insert(text); }
  const std::set<std::string> &warnings() const { return warnings_; }

  /// Of a user's preconditioner that has returned NaN or infinity, the name; else empty.
  const std::string &culprit() const { return culprit_; }
  void blame(const std::string &name) { culprit_ = name; }

  /// 1 at the owned vertices whose velocity is not fixed.
  Vector free_vertices();
  /// cell_viscosities() of the medium.
  Vector cell_viscosities();
  /// M_Q^+, with each cell's integrals divided by that and by what grad-div adds to it.
  Operator weighted_mass_inverse();
  /// Q1^-1, with weights on the cells' integrals.
  Operator continuous_mass_inverse(ConstValues weights);
  /// B, assembled.
  SparseMatrix divergence_matrix();
  /// vertex_parents() of the degree-1 field.
  SparseMatrix parents();
  /// From the coarsest mesh up to the continuous pressure, the finest first.
  std::vector<SparseMatrix> pressure_prolongations();

  double viscosity() const override { return coefficients_.viscosity; }
  std::size_t velocity_size() const override { return space().velocity_size(); }
  std::size_t pressure_size() const override { return space().frame().size(); }
  Operator velocity_block() override { return flow_.velocity_block(coefficients_); }
  Operator velocity_cycle() override;
  Operator divergence() override;
  Operator gradient() override;
  Operator pressure_mass_inverse() override;
  Operator embedding() override;
  Operator continuous_part() override;
  Operator continuous_mass_inverse() override;
  Operator laplacian_inverse() override;
  Operator convection() override;

private:
  /// The roots of the mass matrix's diagonal over the Laplacian's: about a third of the least
  /// distance of nodes.
  std::shared_ptr<const Vector> node_widths();

  const FlowOperator &flow_;
  LinearSettings settings_;
  Linearisation coefficients_;
  Linearisation medium_;
  std::map<std::string, std::any> of_space_, of_medium_;
  std::set<std::string> warnings_;
  std::string culprit_;
};

} // namespace ethos
