#pragma once

#include <ethos/base/directory.h>
#include <ethos/space/space.h>

namespace ethos {

/// A solution that outlives its space, to be the initial guess once the mesh has been refined.
class CarriedSolution {
public:
  CarriedSolution(const Space &space, ConstValues x);

  /// The same function on the refined mesh, whose cells are old ones or their children.
  Vector on(const Space &space) const;

private:
  Directory cells_;
};

} // namespace ethos
