#pragma once

#include <ethos/space/space.h>

namespace ethos {

/// The velocities that the boundary conditions prescribe at the fixed nodes.
class BoundaryValues {
public:
  /// Collective. In enclosed flow, refuses values that do not balance, and mends those that nearly
  /// do.
  /// `profiles` are as inlet_profiles() gives them.
  BoundaryValues(const Space &space, const std::vector<Point> &profiles,
                 const std::string &settings_file);

  void impose(Values velocity) const;
  /// The net outward flux that was removed; 0 if there was only round-off.
  double removed_flux() const { return removed_flux_; }

private:
  /// Where two boundaries meet, the value of one may not cross the other's wall.
  void close_corners(const Vector &shared);
  void carry_given_fluxes(const Vector &shared);
  void meet_flow_rates();

  const Space *space_;
  std::vector<Point> values_;
  std::map<std::size_t, Tensor>
      corners_; ///< the directions left free, by place among the fixed nodes
  double removed_flux_ = 0;
};

} // namespace ethos
