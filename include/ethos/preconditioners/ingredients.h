#pragma once

#include <ethos/operators/flow_operator.h>
#include <ethos/plan/solver_plan.h>
#include <ethos/preconditioners/context.h>
#include <ethos/preconditioners/diagnostics.h>
#include <ethos/preconditioners/parts.h>

namespace ethos {

/// The Context of one linear problem, with all that the built-in preconditioners need beyond it.
/// All functions are collective.
class Ingredients final : public Context {
public:
  explicit Ingredients(const FlowOperator &flow)
      : of_space(std::make_shared<SpaceParts>(flow.space())), flow_(flow) {}

  const Space &space() const { return flow_.space(); }
  const FlowOperator &flow() const { return flow_; }
  const Linearisation &coefficients() const { return coefficients_; }
  /// Drops the parts that depend on the medium, unless that is much as it was.
  void set_coefficients(Linearisation coefficients);
  /// What those parts were built for: the coefficients' medium(), now or a little earlier.
  const Linearisation &medium() const { return medium_; }
  MeshTraits &mesh() const { return of_space->mesh; }
  bool has_thin_cells() const { return mesh().traits().has_thin_cells; }

  SolverPlan plan; ///< the builders make no choice of their own
  std::shared_ptr<SpaceParts> of_space;
  MediumParts of_medium;
  Diagnostics diagnostics;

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
  const FlowOperator &flow_;
  Linearisation coefficients_, medium_;
};

} // namespace ethos
