#pragma once

#include <ethos/base/bounds.h>
#include <ethos/input/settings.h>
#include <ethos/space/space.h>

namespace ethos {

/// A scalar's condition on each boundary face.
class ScalarConditions {
public:
  /// Refuses a boundary that is unknown, empty, periodic or named twice, and a value
  /// inside the mesh.
  ScalarConditions(const Mesh &mesh, const ScalarSettings &settings);

  /// Null where nothing diffuses through it. Of two that have the face, the later counts.
  const ScalarCondition *on(const BoundaryFace &face) const;
  bool has_value(const BoundaryFace &face) const {
    return on(face) != nullptr && !on(face)->is_flux;
  }
  bool has_flux(const BoundaryFace &face) const { return on(face) != nullptr && on(face)->is_flux; }

  /// Of the values, at the middles of the faces. Collective.
  Bounds value_range() const;
  /// Refuses a velocity at the local nodes that enters where the scalar has no value. Returns a
  /// warning if it only flows back through an outlet, or nothing. Collective.
  std::string check_inflow(const Field &field, const Vector &velocity, bool is_steady) const;

private:
  const Mesh &mesh_;
  const ScalarSettings &settings_;
  std::vector<int>
      conditions_; ///< of each boundary; -1 for none, and -2 - c where `others` gives it c
};

} // namespace ethos
