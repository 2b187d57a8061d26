#pragma once

#include <ethos/equations/viscosity_model.h>
#include <ethos/space/solution_values.h>

namespace ethos {

/// The terms of a solution at a point: their sum is -div(stress) + source.
struct Balance {
  Point source;
  Tensor stress;
};

/// The coefficients as the user gave them, to be asked at any point.
class Model {
public:
  /// Collective. Refuses a coefficient that is not finite or has the wrong sign.
  Model(const Space &space, const FlowSettings &settings, const ScalarFields &scalars);

  /// Asks again for the coefficients that follow the time or the scalars. The typical viscosity
  /// stays.
  void update();

  /// The equations without a wind. A viscosity that depends on the shear rate takes a typical one.
  const Linearisation &at_rest() const { return at_rest_; }
  /// The same for a given shear rate.
  Linearisation at_shear_rate(double shear_rate) const;
  /// Gives the equations the viscosity of a velocity at all local nodes, and perhaps its
  /// derivative. `scalars` may take the place of the model's own.
  void shear(Linearisation &equations, const std::shared_ptr<const Vector> &velocity,
             bool with_derivative, const ScalarFields *scalars = nullptr) const;
  /// The same for the drag.
  void drag(Linearisation &equations, const Vector &velocity, bool with_derivative,
            const ScalarFields *scalars = nullptr) const;
  /// For each point of a fluid that thins: the stress that the linear `equations` predict for the
  /// `velocity`, as a share of its true one in the `next` equations. They were taken at `before`.
  PointValues predicted_stress_shares(const Linearisation &equations, const Vector &before,
                                      const Linearisation &next, const Vector &velocity) const;

  // At any point of a solution of the `equations`.
  double viscosity(const Linearisation &equations, const SolutionValues &solution, int q) const;
  Balance balance(const Linearisation &equations, const SolutionValues &solution, int q) const;

private:
  void set_viscosities(Linearisation &equations, ViscosityModel::Samples samples) const;

  const Space &space_;
  const FlowSettings &settings_;
  const ScalarFields &scalars_;
  ViscosityModel viscosities_;
  Linearisation at_rest_;
};

} // namespace ethos
