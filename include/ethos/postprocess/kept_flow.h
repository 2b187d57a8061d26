#pragma once

#include <ethos/postprocess/quantities.h>

#include <map>

namespace ethos {

/// A solution as plain values on its mesh, to be sampled once its solver is gone.
class KeptFlow {
public:
  /// x is the state as the user sees it.
  KeptFlow(std::shared_ptr<const Mesh> mesh, const Space &space, ConstValues x,
           const Quantities &quantities);

  /// "velocity", "pressure" and each scalar, a point after the other; NaN outside the domain. A
  /// point on a cell border averages over the cells that hold it. Collective.
  std::map<std::string, Vector> sample(ConstValues coordinates) const;

private:
  struct Part {
    std::string name;
    std::vector<ScalarField> components;
  };

  std::shared_ptr<const Mesh> mesh_;
  Element element_;
  std::vector<Part> parts_;
};

} // namespace ethos
