#pragma once

#include <ethos/mesh/cell_map.h>
#include <ethos/operators/flow_operator.h>
#include <ethos/preconditioners/context.h>

#include <any>
#include <set>

namespace ethos {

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
  void set_coefficients(Linearisation coefficients) { coefficients_ = std::move(coefficients); }
  bool has_wind() const { return static_cast<bool>(coefficients_.wind); }
  bool is_convective() const { return flow_.is_convective(); }
  bool exact_laplacians() const { return settings_.pressure_laplacian == LaplacianInverse::direct; }

  template <class Builder>
  auto kept(const std::string &name, const Builder &build) {
    if (kept_.count(name) == 0) {
      auto piece = build();
      kept_[name] = std::move(piece);
    }
    return std::any_cast<decltype(build())>(kept_[name]);
  }

  /// Takes over what another has built for the same space, if its inner solvers are the same.
  void inherit(Ingredients &other) {
    if (other.settings_.pressure_mass == settings_.pressure_mass &&
        other.settings_.pressure_laplacian == settings_.pressure_laplacian)
      kept_ = std::move(other.kept_);
  }

  Stretch stretch();
  /// thin_clusters() of the degree-1 field.
  SparseMatrix clusters();
  bool has_thin_cells() { return clusters().columns().size() > 0; }
  /// Whether single precision would lose the softest modes of a Laplacian on this mesh. Without
  /// walls to hold it, those are as long as the domain.
  bool needs_double_precision(bool has_long_modes);

  /// An inner iteration stopped at its limit. Each text is kept once.
  void warn(const std::string &text) { warnings_.insert(text); }
  const std::set<std::string> &warnings() const { return warnings_; }

  /// Of a user's preconditioner that has returned NaN or infinity, the name; else empty.
  const std::string &culprit() const { return culprit_; }
  void blame(const std::string &name) { culprit_ = name; }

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
  Operator divergence() override { return flow_.divergence(); }
  Operator gradient() override { return flow_.gradient(); }
  Operator pressure_mass_inverse() override;
  Operator embedding() override;
  Operator continuous_part() override;
  Operator continuous_mass_inverse() override;
  Operator laplacian_inverse() override;
  Operator convection() override;

private:
  const FlowOperator &flow_;
  LinearSettings settings_;
  Linearisation coefficients_;
  std::map<std::string, std::any> kept_;
  std::set<std::string> warnings_;
  std::string culprit_;
};

} // namespace ethos
