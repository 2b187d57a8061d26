#pragma once

#include <ethos/base/bounds.h>
#include <ethos/space/face_values.h>
#include <ethos/space/scalar_conditions.h>

namespace ethos {

/// The nodes at which a continuous scalar has a value. Where two meet, the later one counts. All
/// functions but the last two are collective.
class FixedNodes {
public:
  FixedNodes(const Field &field, const ScalarSettings &settings,
             const ScalarConditions &conditions);

  /// Evaluates the values at the present time, and returns their range.
  Bounds update();
  void impose(Values c) const;
  void clear(Values c) const;

private:
  struct Node {
    std::size_t number;
    const ScalarCondition *condition;
    Point place, normal;
    double value;
  };

  /// Adds up `width` numbers at the owned nodes of a condition's faces, from add(face, map, node of
  /// its cell, its numbers).
  template <class Adder>
  Vector sum_over_faces(const ScalarCondition &condition, int width, const Adder &add_numbers);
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
