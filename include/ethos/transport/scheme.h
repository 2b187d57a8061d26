#pragma once

#include <ethos/base/mpi.h>
#include <ethos/base/operator.h>
#include <ethos/equations/linearisation.h>
#include <ethos/matrix_free/kernel_operator.h>
#include <ethos/space/scalar_fields.h>
#include <ethos/transport/scalar_conditions.h>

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
  double min = 0, max = 0, integral = 0, source = 0; ///< on this rank
  std::vector<FaceTransport> faces;                  ///< for the mesh's boundary faces
};

struct Bounds {
  double lower = infinity, upper = -infinity;

  void include(double value) {
    lower = std::min(lower, value);
    upper = std::max(upper, value);
  }
  /// Collective.
  Bounds over_all_ranks() const { return {mpi::min(lower), mpi::max(upper)}; }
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
  /// A place for each entry of a state after the unknowns, which does not depend on the ranks.
  virtual std::vector<Point> further_places() const { return {}; }

  /// Evaluates the conditions at the present time.
  virtual void update_boundaries() = 0;
  /// `wind` is at all local nodes. While a flow is being solved it does not conserve mass, and that
  /// error must not grow with the scalar's level.
  virtual void set_flow(std::shared_ptr<const Vector> wind, bool is_solved) = 0;
  virtual void impose(Values /*c*/) const {}
  virtual ScalarField field(ConstValues c) const = 0;

  virtual Vector residual(ConstValues c) const = 0;
  /// Its derivative, negated, with the sink and this inertia. Like the next, it outlasts changes to
  /// the scheme.
  virtual Operator matrix(double with_inertia) const = 0;
  /// What a unit of inertia adds to that, but for the streamline term.
  virtual Vector mass(ConstValues c) const = 0;
  struct Approximation {
    Operator inverse;
    Vector weights;  ///< give a residual the units of the scalar
    Operator matrix; ///< as matrix() is at this moment, in its cheapest form
  };
  virtual Approximation approximate(double with_inertia) const = 0;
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
  PointValues source;                 ///< at the space's quadrature points
  PointValues sink;                   ///< how fast it falls as the scalar rises; not negative
  double inertia = 0;                 ///< in a time step, dc/dt = inertia (c - past)
  Vector past;

protected:
  /// What a flow that is being solved must not see of the scalar.
  double level() const {
    return boundary_values.lower <= boundary_values.upper
               ? (boundary_values.lower + boundary_values.upper) / 2
               : 0;
  }

  const Space &space_;
  const ScalarSettings &settings_;
};

std::unique_ptr<ScalarScheme> continuous_scheme(const Space &space, const KernelOperator &kernels,
                                                const ScalarSettings &settings);
std::unique_ptr<ScalarScheme> conservative_scheme(const Space &space,
                                                  const ScalarSettings &settings);

/// A step is short if inertia is this share of each diagonal entry. Then a smoother needs no coarse
/// levels.
constexpr double short_step_share = 0.05;

} // namespace ethos
