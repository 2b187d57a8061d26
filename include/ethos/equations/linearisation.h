#pragma once

#include <ethos/base/vector.h>
#include <ethos/equations/at_a_point.h>

#include <memory>

namespace ethos {

/// A number at each point of the space's quadrature on each owned cell, or one for all. Copies
/// share their values.
class PointValues {
public:
  PointValues(double uniform = 0) : factor_(uniform) {}
  PointValues(Vector values, int per_cell)
      : values_(std::make_shared<Vector>(std::move(values))), per_cell_(per_cell), factor_(1) {}

  bool is_uniform() const { return !values_; }
  bool is_zero() const { return is_uniform() && factor_ == 0; }
  double at(int cell, int q) const {
    return is_uniform() ? factor_ : factor_ * (*values_)[std::size_t(cell) * per_cell_ + q];
  }
  /// For a quadrature of `n_points`. Another than the space's gets the mean.
  double at(int cell, int q, int n_points) const {
    return n_points == per_cell_ || is_uniform() ? at(cell, q) : mean(cell);
  }
  double mean(int cell) const;
  PointValues times(double factor) const;
  /// With each negative value multiplied by its share.
  PointValues with_negatives_cut(const PointValues &shares) const;
  /// The negative values negated, and 0 for the others.
  PointValues negative_part() const;
  bool operator==(const PointValues &other) const {
    return factor_ == other.factor_ && values_ == other.values_;
  }
  /// A factor by which the two differ. A few cells count less than all would. Collective.
  double ratio_to(const PointValues &other) const;

private:
  std::shared_ptr<const Vector> values_;
  int per_cell_ = 0;
  double factor_;
};

/// What was built for some coefficients serves until they have changed by this factor, by which the
/// condition number then grows.
constexpr double most_coefficient_ratio = 1.5;

/// The coefficients of one linear problem.
struct Linearisation {
  double viscosity = 1;
  std::shared_ptr<const Vector> wind = {}; ///< at all local velocity nodes; null for Stokes
  bool newton = false;
  std::array<PointValues, coefficient::count> coefficients = {0, 1};
  Stabilisation stabilisation = {}; ///< counts only with a wind
  bool has_force = false;           ///< as in Form
  bool is_symmetric = false, is_conservative = false;
  /// The velocity at which the derivative by the shear rate is taken, like the wind; null without
  /// that.
  std::shared_ptr<const Vector> state = {};
  double typical_shear_rate = 1; ///< of the flow that the viscosity was found for
  /// In a time step, du/dt = inertia (u - past). The matrix has the first part, and the load the
  /// second.
  double inertia = 0;
  std::shared_ptr<const Vector> past = {}; ///< at all local nodes
  /// The owned velocity about which registered terms are linearised; null if they are linear, or at
  /// rest.
  std::shared_ptr<const Vector> added_state = {};
  bool has_drag_slope = false; ///< as in Form
  bool thickens = false;       ///< the viscosity rises with the shear rate, in most cells
  Point rotation = {};         ///< of the frame

  const PointValues &drag() const { return coefficients[coefficient::drag]; }
  const PointValues &viscosity_ratio() const { return coefficients[coefficient::viscosity_ratio]; }
  Form form() const;
  TermTraits traits() const { return traits_of(form()); }
  /// The velocity of all derivatives.
  const Vector &about() const { return state ? *state : *wind; }
  /// On the cells it has a constant viscosity, the pressure and perhaps a wind, and nothing else.
  bool is_plain() const { return inertia == 0 && is_plain_in_space(); }
  bool is_plain_in_space() const { return !traits().needs_coefficients; }
  /// What multiplies the velocity itself, on average over a cell.
  double reaction(int cell) const { return inertia + drag().mean(cell); }
  bool has_reaction() const { return inertia > 0 || !drag().is_zero(); }

  bool is_uniform() const {
    return !wind && !state && !has_drag_slope && drag().is_uniform() &&
           viscosity_ratio().is_uniform();
  }

  /// With what is known beforehand: the past, and the force in the streamline term.
  Linearisation with_loads() const;
  Linearisation unstabilised() const;
  /// Without any derivative.
  Linearisation picard() const;
  /// The terms that act at one point, and on each component alone but for turning it: the Coriolis
  /// term, and the gradient around an axis.
  Linearisation decoupled() const;
  /// Those of them that are symmetric, over the viscosity: what the
  /// preconditioners take the fluid for. Lengths are measured in `unit`.
  Linearisation medium(double unit = 1) const;
  /// Collective.
  bool is_same_as(const Linearisation &other) const;
  /// Whether what was built for another medium serves this one. Collective.
  bool is_near(const Linearisation &medium) const;
};

} // namespace ethos
