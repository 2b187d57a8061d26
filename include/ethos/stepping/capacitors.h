#pragma once

#include <ethos/flow/problem.h>

namespace ethos {

/// The capacitors of a problem's Windkessels. Every rank holds the pressures of all, over the
/// density. Its functions are collective.
class Capacitors {
public:
  explicit Capacitors(const Problem &problem);

  std::size_t size() const { return boundaries_.size(); }
  /// Those that the settings give, and for the rest those of a periodic flow that meets no
  /// resistance but the outlets'.
  Vector initial_pressures() const;

  /// Tells the outlets that dp/dt = inertia (p - past). With an infinite inertia they hold that.
  void prepare(double inertia, ConstValues past) const;
  /// At the end of the prepared step, for its flow.
  Vector pressures(ConstValues x) const;
  /// How far the fullest is from its distal pressure.
  double charge(ConstValues pressures) const;

private:
  const Problem &problem_;
  std::vector<int> boundaries_;
};

} // namespace ethos
