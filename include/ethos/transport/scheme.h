#pragma once

#include <ethos/base/mpi.h>
#include <ethos/base/operator.h>
#include <ethos/equations/linearisation.h>
#include <ethos/matrix_free/kernel_operator.h>
#include <ethos/space/scalar_conditions.h>
#include <ethos/space/scalar_fields.h>
#include <ethos/transport/coupling.h>
#include <ethos/transport/divergence_term.h>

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

/// What a scheme needs of a flow.
struct Advection {
  std::shared_ptr<const Vector> wind; ///< at all local nodes
  /// A flow conserves mass only as far as it is solved, and that error must not grow with the
  /// scalar's level. It acts on the scalar less this.
  double level = 0;
  DivergenceTerm::Divergences divergences = {}; ///< for `continuous`
  Vector fluxes = {};                           ///< of the links, for `conservative`
};

/// The coefficients of a scalar's equation.
struct ScalarEquation {
  std::shared_ptr<const Advection> advection;
  PointValues source; ///< at the space's quadrature points
  PointValues sink; ///< how fast it falls as the scalar rises; not negative, and in matrices alone
  double inertia = 0; ///< in a time step, dc/dt = inertia (c - past)
  std::shared_ptr<const Vector> past;
};

/// One scalar's equation in space. A state holds its unknowns, and after them what else the scheme
/// carries from step to step. All functions are collective.
class ScalarScheme {
public:
  ScalarScheme(const Space &space, const ScalarSettings &settings)
      : conditions(space.mesh(), settings), space_(space), settings_(settings) {}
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

  /// Evaluates the conditions at the present time.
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
  /// Its derivative, negated, with the sink for that of the source.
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
  /// What a source with these values at the points adds to the residual.
  virtual CellBasis source_tests(const ScalarEquation &terms, Vector values) const = 0;
  /// The coupling of those tests with this scalar's unknowns.
  virtual LazyMatrix acting_on(const CellBasis &tests) const = 0;

  /// Completes a state whose unknowns are solved. In time, `base` is the state a `step` earlier.
  /// Returns its iterations, or nothing if it failed.
  virtual std::optional<int> finish(Vector & /*state*/, ConstValues /*base*/,
                                    double /*step*/) const {
    return 0;
  }
  virtual ScalarIntegrals integrate(ConstValues state) const = 0;

  const ScalarConditions conditions;
  Bounds boundary_values;             ///< their range
  Bounds boundary_fluxes;             ///< of those that enter
  Bounds bounds{-infinity, infinity}; ///< what the data keep the scalar within
  double level = 0;                   ///< amid the data
  ScalarEquation equation;            ///< of its latest state

protected:
  virtual Vector own_residual(const ScalarEquation &terms, ConstValues c) const = 0;
  virtual LazyMatrix own_matrix(const ScalarEquation &terms) const = 0;
  virtual Approximation own_approximation(const ScalarEquation &terms) const = 0;
  /// The integral of each unknown's function.
  const Vector &volumes() const;

  const Space &space_;
  const ScalarSettings &settings_;

private:
  double holding_rate() const;
  /// With that as the sink, which makes a matrix that can be inverted.
  ScalarEquation held(ScalarEquation terms) const;

  mutable std::optional<Vector> volumes_;
  Vector shares_; ///< of the volume, for each unknown of a scalar that floats
  double mean_ = 0, volume_ = 0;
};

std::unique_ptr<ScalarScheme> continuous_scheme(const Space &space, const KernelOperator &kernels,
                                                const ScalarSettings &settings);
std::unique_ptr<ScalarScheme> conservative_scheme(const Space &space,
                                                  const ScalarSettings &settings);

/// A step is short if inertia is this share of each diagonal entry. Then a smoother needs no coarse
/// levels.
constexpr double short_step_share = 0.05;

} // namespace ethos
