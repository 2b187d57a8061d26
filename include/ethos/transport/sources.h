#pragma once

#include <ethos/base/bounds.h>
#include <ethos/equations/point_flow.h>
#include <ethos/transport/scalar_equation.h>

namespace ethos {

/// The scalars' sources, at the points of the space's quadrature, and their fluxes, at those of the
/// boundary faces. One such as -sqrt(A) has an edge
/// beyond which it is not defined, and a discrete scalar passes that as it runs out; a bound is
/// such an edge too. From just inside the edge, the sources go on as straight lines. All functions
/// are collective.
class Sources {
public:
  /// It keeps the domains of these scalars.
  Sources(const Space &space, const ScalarFields &scalars);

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
  PointValues derivative(int k, int j, const ScalarFields &scalars) const;
  /// What each of the velocity's functions does to source k at the points. It refers to this.
  CellBasis by_velocity(int k, const ScalarFields &scalars) const;
  /// Unchecked, with scalar k at one value everywhere.
  Vector with_scalar_at(int k, double value, const ScalarFields &scalars) const;

  // The same for what enters through the faces.
  PointValues fluxes(int k, const ScalarFields &scalars) const;
  PointValues flux_derivative(int k, int j, const ScalarFields &scalars) const;
  /// Gives scalar k's equation its sink and its film.
  void set_sinks(int k, const ScalarFields &scalars, ScalarEquation &equation) const {
    equation.sink = derivative(k, k, scalars).negative_part();
    equation.film = flux_derivative(k, k, scalars).negative_part();
  }
  /// The nearest value, from a bound `outwards`, that no flux pushes scalar k across; or infinity.
  double held_by_fluxes(int k, double bound, double outwards, const ScalarFields &scalars) const;

private:
  const ScalarDomain &domain(int k) const { return domains_->domain(k); }
  void find_edges();
  /// Of scalar j, with its limits.
  Bounds edges(int j) const;
  /// Whether all sources and fluxes are finite at some place of each cell, with these values of the
  /// scalars.
  bool are_finite(ConstValues values) const;
  /// With the straight lines of the scalars from the `first` on, which stand among the variables
  /// from an `offset` on. It leaves them as they were.
  double continued(const Expression &field, const Point &place, Values variables, int offset,
                   int first = 0) const;
  double at(int k, std::size_t point, const Point &place, ConstValues scalars,
            const PointFlow::Sample &flow) const;
  /// One value for each point of each boundary face: 0, or where it has a flux, value(that, the
  /// place, its variables).
  using FluxFunction =
      std::function<double(const Expression &, const FieldValues &, int q, Values variables)>;
  PointValues over_faces(int k, ScalarFields scalars, const FluxFunction &value) const;
  /// The straight lines take the place of a scheme's cut-off.
  ScalarFields uncut(ScalarFields scalars) const;
  Vector sample(int k, const ScalarFields &scalars, std::optional<double> own_value) const;

  const Space *space_;
  const ScalarFields *domains_;
  int n_points_; ///< of a cell
  std::shared_ptr<const PointFlow> flow_ = std::make_shared<PointFlow>();
  std::shared_ptr<const Vector> velocity_;
  mutable Vector variables_;
  std::vector<Bounds> ranges_, edges_, limits_;
  Vector margins_; ///< the straight lines start this far inside
};

} // namespace ethos
