#pragma once

#include <ethos/base/bounds.h>
#include <ethos/equations/point_flow.h>
#include <ethos/transport/coupling.h>

namespace ethos {

/// The scalars' sources, at the points of the space's quadrature. One such as -sqrt(A) has an edge
/// beyond which it is not defined, and a discrete scalar passes that as it runs out; a bound is
/// such an edge too. From just inside the edge, the sources go on as straight lines. All functions
/// are collective.
class Sources {
public:
  Sources(const Space &space, const std::vector<ScalarSettings> &settings);

  /// Tells it values that scalar k takes, whose ends, or zero, may be edges.
  void expect(int k, const Bounds &range);
  /// The sources are to see scalar k within these alone.
  void limit(int k, const Bounds &bounds) { limits_[k] = bounds; }
  /// A typical magnitude of scalar k, which is positive.
  double size(int k) const;
  /// Apart from those limits.
  bool have_edges() const;

  /// Those in another flow, for a velocity at all local nodes. At first it is at rest.
  Sources in_flow(std::shared_ptr<const Vector> velocity) const;

  /// Refuses a value that is not finite.
  PointValues values(int k, const ScalarFields &scalars) const;
  /// That of source k by scalar j.
  Vector derivative(int k, int j, const ScalarFields &scalars) const;
  /// What each of the velocity's functions does to source k at the points. It refers to this.
  CellBasis by_velocity(int k, const ScalarFields &scalars) const;
  /// Unchecked, with scalar k at one value everywhere.
  Vector with_scalar_at(int k, double value, const ScalarFields &scalars) const;

private:
  void find_edges();
  /// Of scalar j, with its limits.
  Bounds edges(int j) const;
  /// Whether all sources are finite at the cells' centres, with these values of the scalars.
  bool are_finite(ConstValues values) const;
  /// With the straight lines of its arguments from the `first` on. It leaves them as they were.
  double at(int k, const Point &place, Values scalars, const PointFlow::Sample &flow,
            int first = 0) const;
  /// The straight lines take the place of a scheme's cut-off.
  ScalarFields uncut(ScalarFields scalars) const;
  Vector sample(int k, const ScalarFields &scalars, std::optional<double> own_value) const;

  const Space *space_;
  const std::vector<ScalarSettings> *settings_;
  std::shared_ptr<const PointFlow> flow_ = std::make_shared<PointFlow>();
  std::shared_ptr<const Vector> velocity_;
  mutable Vector variables_;
  std::vector<Bounds> ranges_, edges_, limits_;
  Vector margins_;                          ///< the straight lines start this far inside
  std::vector<std::vector<int>> arguments_; ///< the scalars that each source uses
};

} // namespace ethos
