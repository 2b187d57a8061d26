#pragma once

#include <ethos/base/bounds.h>
#include <ethos/space/face_values.h>
#include <ethos/space/scalar_domain.h>

namespace ethos {

/// The nodes at which a continuous scalar has a value. Where two meet, the later one counts. Where
/// a value ends at a far better conductor, as an inlet does in copper, the node stays free: to fix
/// it would drain that conductor through a line. The constructor and update() are collective.
class FixedNodes {
public:
  /// With the typical conductivity of each cell.
  FixedNodes(const ScalarDomain &domain, ConstValues conductivities);

  /// Evaluates the values at the present time, and returns their range.
  Bounds update();
  void impose(Values c) const;
  void clear(Values c) const;
  /// These two are for the nodes that stay free.
  Vector rim_flags() const;
  void impose_on_rim(Values c) const;

private:
  struct Node {
    std::size_t number;
    const ScalarCondition *condition;
    Point place, normal;
    double value;
    bool is_on_rim;
  };

  /// Adds up `width` numbers at the owned nodes of a condition's faces, from add(face, map, node of
  /// its cell, its numbers).
  template <class Adder>
  Vector sum_over_faces(const ScalarCondition &condition, int width, const Adder &add_numbers);
  /// Positive at the nodes that would stay free.
  Vector excess_conductivities(ConstValues conductivities) const;
  Bounds range_between_nodes();
  void centre_jumps(const ScalarCondition &condition, double range);

  const Field &field_;
  const ScalarSettings &settings_;
  const ScalarConditions &conditions_;
  FaceValues faces_;
  std::vector<Node> nodes_;
  std::vector<Bounds> ranges_; ///< of each condition on this rank, between the nodes
};

} // namespace ethos
