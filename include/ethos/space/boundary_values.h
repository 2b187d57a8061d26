#pragma once

#include <ethos/space/space.h>

namespace ethos {

/// At each fixed node, the velocity of its `flow rate` inlet is the offset and a multiple of the
/// shape. Either is empty if there is none.
struct InletVelocities {
  std::vector<Point> shapes, offsets;
};

/// The velocities that the boundary conditions prescribe at the fixed nodes.
class BoundaryValues {
public:
  /// Collective. In enclosed flow, refuses values that do not balance, and mends those that nearly
  /// do.
  BoundaryValues(const Space &space, const InletVelocities &inlets,
                 const std::string &settings_file);

  void impose(Values velocity) const;
  /// The net outward flux that was removed; 0 if there was only round-off.
  double removed_flux() const { return removed_flux_; }

private:
  /// Refuses a value on the axis that does not run along it.
  void keep_along_axis();
  /// Where two boundaries meet, the value of one may not cross the other's wall.
  void close_corners(const Vector &shared);
  void carry_given_fluxes(const Vector &shared);
  void meet_flow_rates(const InletVelocities &inlets);

  const Space *space_;
  std::vector<Point> values_;
  std::map<std::size_t, Tensor>
      corners_; ///< the directions left free, by place among the fixed nodes
  double removed_flux_ = 0;
};

} // namespace ethos
