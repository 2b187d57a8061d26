#pragma once

#include <ethos/equations/boundary_term.h>
#include <ethos/equations/centrifugal_pressure.h>
#include <ethos/equations/open_surface.h>
#include <ethos/space/scalar_fields.h>
#include <ethos/space/space.h>

namespace ethos {

/// The pressure that balances the mean body force, the centrifugal one and the natural boundaries'
/// level. It moves no fluid, yet may be many orders larger than what does. So the equations are
/// solved without it, and it is added to the results.
class KnownPressure {
public:
  /// Collective. Refuses a force or a traction that is not finite.
  /// Without a force, the `surface` is null.
  KnownPressure(const Space &space, Expression body_force, const ScalarFields &scalars,
                const OpenSurface *surface, CentrifugalPressure centrifugal);

  const CentrifugalPressure &centrifugal() const { return centrifugal_; }

  double on(const BoundaryFace &face, const Point &point) const {
    return linear_part(channel_of(face), point) + centrifugal_.in_channel(channel_of(face), point);
  }
  /// Collective.
  bool is_zero() const { return !centrifugal_ && length(gradient_) == 0 && max_norm(levels_) == 0; }
  /// Adds a multiple of its nodal values to the pressure in x.
  void add_to(Values x, double factor) const;

  // What is left of the data. These two throw as an Expression does.
  Point remaining_force(const ScalarFields &scalars, const FieldValues &velocity_shapes,
                        int q) const;
  /// Of what a natural condition prescribes for viscosity du/dn - p n. On the open surface it
  /// leaves out the weight of the remaining force.
  Point remaining_traction(const BoundaryFace &face, const Point &point, const Point &normal) const;
  /// The round-off of the prescribed tractions, relative to what is left of them; 0 if nothing is.
  double traction_round_off() const { return traction_round_off_; }

private:
  double linear_part(int channel, const Point &point) const {
    return levels_[channel] + inner(gradient_, point - origin_);
  }
  int channel_of(const BoundaryFace &face) const {
    return space_->frame().channels.of_cells[face.cell];
  }
  void balance_force(const ScalarFields &scalars);
  void balance_tractions();
  /// Without the level, where a boundary has the pressure that it names.
  double at_anchor(const BoundaryFace &face, const Point &point) const;
  double round_off(const BoundaryFace &face, const Point &point, const Point &normal) const;

  const Space *space_;
  const OpenSurface *surface_;
  Expression body_force_;
  CentrifugalPressure centrifugal_;
  BoundaryTerms boundaries_;
  Point gradient_, origin_;
  Vector levels_; ///< of each channel
  double traction_round_off_ = 0;
};

} // namespace ethos
