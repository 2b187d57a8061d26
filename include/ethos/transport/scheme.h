#pragma once

#include <ethos/base/bounds.h>
#include <ethos/transport/coupling.h>
#include <ethos/transport/scalar_equation.h>

namespace ethos {

/// Integrals over one boundary face. Fluxes are outward.
struct FaceTransport {
  double area = 0, integral = 0, diffusive_flux = 0, advective_flux = 0;

  void add(double factor, const FaceTransport &other) {
    area += factor * other.area;
    integral += factor * other.integral;
    diffusive_flux += factor * other.diffusive_flux;
    advective_flux += factor * other.advective_flux;
  }
};

inline void sum_over_ranks(std::vector<FaceTransport> &totals) {
  static_assert(sizeof(FaceTransport) == 4 * sizeof(double));
  mpi::sum_each({reinterpret_cast<double *>(totals.data()), 4 * totals.size()});
}

struct ScalarIntegrals {
  double integral = 0, source = 0;  ///< on this rank
  std::vector<FaceTransport> faces; ///< for the mesh's boundary faces
};

/// One scalar's equation in space. A state holds its unknowns, and after them what else the scheme
/// carries from step to step. All functions are collective.
class ScalarScheme {
public:
  /// `first` has the properties at the first guess.
  ScalarScheme(const Space &space, const ScalarDomain &own_domain, const ScalarEquation &first);
  ScalarScheme(const ScalarScheme &) = delete;
  ScalarScheme &operator=(const ScalarScheme &) = delete;
  virtual ~ScalarScheme() = default;

  /// The field whose nodes are the unknowns.
  virtual const Field &unknowns() const = 0;
  std::size_t size() const { return unknowns().n_owned(); }
  virtual Vector initial_state() const = 0;
  /// A place for each of the transfers that follow the unknowns in a state, which does not depend
  /// on the ranks.
  virtual std::vector<Point> further_places() const { return {}; }

  /// Evaluates the boundary values at the present time.
  virtual void update_boundaries() = 0;
  virtual std::shared_ptr<const Advection> advection(std::shared_ptr<const Vector> wind,
                                                     bool is_solved) const = 0;
  virtual void impose(Values /*c*/) const {}
  /// 0 at the unknowns that have a value, and 1 at the others.
  virtual Vector free_flags() const { return Vector(size(), 1); }
  /// As the coefficients see it.
  virtual ScalarField field(ConstValues c) const = 0;
  /// The unknowns as the user gets them.
  virtual Vector result(ConstValues c) const { return {c.begin(), c.end()}; }

  /// A scalar that floats keeps the mean of this one.
  void hold_mean(ConstValues c);
  /// What such a one would gain in a unit of time, and the sum of its gains and losses. Its
  /// residual leaves out the first.
  std::pair<double, double> imbalance() const;

  Vector residual(const ScalarEquation &terms, ConstValues c) const;
  /// Its derivative, negated, with the sink and the film for those of the source and the fluxes.
  LazyMatrix matrix(const ScalarEquation &terms) const;
  struct Approximation {
    Operator inverse;
    Vector weights;  ///< give a residual the units of the scalar
    Operator matrix; ///< in its cheapest form
  };
  Approximation approximate(const ScalarEquation &terms) const;

  // The rest of Newton's matrix, with the rows that have a value too.
  /// The negated residual's derivative by the velocity.
  virtual SparseMatrix by_velocity(const ScalarEquation &terms, ConstValues c) const = 0;
  /// The same by an `other` scalar, or by this one, through the coefficients.
  virtual LazyMatrix by_scalar(const ScalarEquation &terms, ConstValues c,
                               const ScalarSlopes &slopes, const ScalarScheme &other) const = 0;
  /// The same by the source at each point.
  virtual CellBasis by_source(const ScalarEquation &terms) const = 0;
  /// The matrix of a coupling, with this scalar's unknowns for its columns.
  virtual LazyMatrix acting_on(const NodeCoupling &coupling) const = 0;

  /// Completes a state whose unknowns are solved. In time, `base` is the state a `step` earlier.
  /// Returns its iterations, or nothing if it failed.
  virtual std::optional<int> finish(Vector & /*state*/, ConstValues /*base*/,
                                    double /*step*/) const {
    return 0;
  }
  virtual ScalarIntegrals integrate(ConstValues state) const = 0;

  /// For each channel and each solid medium, the flags of its free unknowns. Each of these parts
  /// must balance.
  std::vector<Vector> parts() const;
  /// The largest in the fluid, at the first guess.
  double diffusivity() const { return diffusivity_; }

  const ScalarDomain &domain;
  Bounds boundary_values;             ///< their range
  Bounds bounds{-infinity, infinity}; ///< what the data keep the scalar within
  double level = 0;                   ///< amid the data
  ScalarEquation equation;            ///< of its latest state

protected:
  virtual Vector own_residual(const ScalarEquation &terms, ConstValues c) const = 0;
  virtual LazyMatrix own_matrix(const ScalarEquation &terms) const = 0;
  virtual Approximation own_approximation(const ScalarEquation &terms) const = 0;
  /// The integral of each unknown's function, with a weight for each cell.
  Vector volumes(ConstValues weights) const;

  /// The typical conductivities over the largest, for the aggregates; nothing if all are the same.
  std::optional<Vector> relative_conductivities() const;
  /// Shares this rank's amount for each channel among the faces by which its fluid leaves, and adds
  /// it to their advective fluxes. `outflows` are the fluid's, through each face.
  void carry_out(Vector amounts, Vector outflows, std::vector<FaceTransport> &faces) const;

  const Space &space_;
  const ScalarSettings &settings_;
  /// Of each cell, at the first guess. A channel has one capacity, so that what flows is conserved.
  Vector typical_conductivities_, typical_capacities_;

private:
  /// With that as the sink, which makes a matrix that can be inverted.
  ScalarEquation held(ScalarEquation terms) const;

  Vector shares_; ///< of the volume, for each unknown of a scalar that floats
  double mean_ = 0, volume_ = 0, holding_rate_ = 0, diffusivity_ = 0;
};

std::unique_ptr<ScalarScheme> continuous_scheme(const Space &space, const ScalarDomain &domain,
                                                const ScalarEquation &first, BackEnd back_end);
std::unique_ptr<ScalarScheme> conservative_scheme(const Space &space, const ScalarDomain &domain,
                                                  const ScalarEquation &first);

/// A step is short if inertia is this share of each diagonal entry. Then a smoother needs no coarse
/// levels.
constexpr double short_step_share = 0.05;

} // namespace ethos
