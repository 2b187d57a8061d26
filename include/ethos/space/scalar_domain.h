#pragma once

#include <ethos/space/scalar_conditions.h>

namespace ethos {

/// Where a scalar lives, and which of its data hold on each cell and face. It enters the solids
/// unless it cannot diffuse there.
class ScalarDomain {
public:
  /// Collective. Refuses a region without a property, and data for one that the scalar lacks.
  ScalarDomain(const Space &flow_space, const ScalarSettings &scalar);

  const Mesh &mesh() const { return space.mesh(); }
  /// Across the border of two of these, the conductivity may jump.
  int medium(int cell) const { return diffusions_[mesh().material(cell)]; }
  int n_media() const { return count_of(settings.diffusion.parts); }

  const Expression &diffusion(int cell) const {
    return settings.diffusion.parts[medium(cell)].field;
  }
  const Expression &capacity(int cell) const {
    return settings.capacity.parts[capacities_[mesh().material(cell)]].field;
  }
  /// Null where it has none.
  const Expression *source(int cell) const {
    const int part = sources_[mesh().material(cell)];
    return part < 0 ? nullptr : &settings.source.parts[part].field;
  }

  const ScalarSettings &settings;

private:
  std::vector<int> diffusions_, capacities_, sources_; ///< the part for each material

public:
  const ScalarSpace space;
  const ScalarConditions conditions;
};

} // namespace ethos
