#include <ethos/assembled/constrained.h>
#include <ethos/base/text.h>
#include <ethos/flow/linear_solver.h>
#include <ethos/stability/pencil.h>

namespace ethos {

namespace {
constexpr double step_reduction = 1e-8;

/// M, on a disturbance with any boundary values.
Operator mass_operator(const SteadyState &steady, bool is_adjoint) {
  const Space &space = steady.space;
  const FlowOperator &flow = steady.system.problem().flow;
  const Linearisation equations = steady.inertial_flow();
  const bool is_turned = is_adjoint && equations.traits().is_unsymmetric;
  std::vector<Operator> parts = {(1 / equations.inertia) *
                                     (is_turned ? flow.velocity_block(equations).transposed()
                                                : flow.kernel_velocity_block(equations)) *
                                     free_projection(space).as_operator(),
                                 diagonal_operator(Vector(space.frame().size()))};
  for (int s = 0; s < steady.system.n_scalars(); ++s) {
    const LazyMatrix mass =
        steady.scalar_mass(s) * diagonal_matrix(steady.system.scalar(s).scheme->free_flags());
    parts.push_back(is_adjoint ? mass.action.transposed() : mass.action);
  }
  parts.push_back(diagonal_operator(steady.of_lumps(&Lump::capacity)));
  return side_by_side(parts);
}

/// J + shift M, with the lumps eliminated for its solver.
class BackwardStep {
public:
  BackwardStep(const SteadyState &steady, double shift, bool is_adjoint, Progress &progress)
      : steady_(steady), problem_(steady.system.problem()),
        equations_(with_inertia(steady.jacobian, shift)), scales_(steady.space, equations_.flow),
        solver_(problem_.flow, scales_, problem_.settings.linear.without_estimates(), progress),
        core_(problem_.flow.matrix(equations_.flow, false)),
        lump_rates_(steady.of_lumps(&Lump::conductance)) {
    if (steady.system.n_scalars() > 0)
      scalars_.blocks = steady.system.border(equations_);
    if (is_adjoint)
      turn_round();
    if (steady.system.n_scalars() > 0)
      prepare_scalars();
    const Operator columns = (is_adjoint ? -1. : 1.) * steady.lump_columns().as_operator();
    gather_ = columns.transposed();
    spread_ = {columns.rows(), [columns, &space = steady.space](ConstValues z, Values y) {
                 columns.apply(z, y);
                 space.constraints().clear(y);
               }};
    add(lump_rates_, shift, steady.of_lumps(&Lump::capacity));
  }

  Vector apply(ConstValues x) const {
    const ConstValues own = x.part(0, core_.rows());
    const ConstValues lumps = x.part(own.size(), lump_rates_.size());
    Vector y = core_(own);
    add(y, 1, spread_(lumps));
    Vector rows = diagonal_operator(lump_rates_)(lumps);
    add(rows, -1, gather_(own));
    y.insert(y.end(), rows.begin(), rows.end());
    return y;
  }

  Vector solve(ConstValues b) {
    const Operator responses = diagonal_operator(reciprocals(lump_rates_));
    Vector lumps = responses(b.part(core_.rows(), lump_rates_.size()));
    Vector load(b.begin(), b.begin() + core_.rows());
    add(load, -1, spread_(lumps));
    LinearGoal goal{step_reduction};
    goal.matrix = steady_.lumps.empty() ? core_ : core_ + spread_ * responses * gather_;
    Vector x(load.size());
    if (const LinearReport report =
            solver_.solve(equations_.flow, load, x, goal, scalars_.inverse ? &scalars_ : nullptr);
        !(report.history.back() <= 10 * step_reduction * report.history[0]))
      throw SystemError("a linear solve failed. " + solver_.advice(report));
    add(lumps, 1, responses(gather_(x)));
    x.insert(x.end(), lumps.begin(), lumps.end());
    return x;
  }

private:
  static Jacobian with_inertia(const Jacobian &steady, double inertia) {
    Jacobian result = steady.with_inertia(inertia);
    result.flow.inertia = inertia; // in Stokes flow too
    return result;
  }

  /// The transpose is preconditioned as the same flow with its wind reversed.
  void turn_round() {
    const auto reversed = [](const Vector &wind) {
      auto result = std::make_shared<Vector>(wind);
      scale(*result, -1);
      return result;
    };
    core_ = core_.transposed();
    Linearisation &flow = equations_.flow = equations_.flow.picard();
    flow.wind = flow.wind ? reversed(*flow.wind) : nullptr;
    flow.rotation = -1 * flow.rotation;
    Vector free;
    for (int s = 0; s < steady_.system.n_scalars(); ++s) {
      const ScalarScheme &scheme = *steady_.system.scalar(s).scheme;
      std::shared_ptr<const Advection> &advection = equations_.scalars[s].advection;
      advection = scheme.advection(reversed(*advection->wind), false);
      for (const double flag : scheme.free_flags())
        free.push_back(flag);
    }
    if (Border &blocks = scalars_.blocks; blocks.own)
      blocks = {free_projection(steady_.space) * transpose(blocks.from_velocity.assemble()),
                diagonal_matrix(free) * transpose(blocks.on_velocity.assemble()),
                decouple(transpose(blocks.own.assemble()), fixed(free))};
  }

  static Vector fixed(Vector free) {
    for (double &flag : free)
      flag = 1 - flag;
    return free;
  }

  /// Their rows are weighted so that a disturbance of each counts as one of the flow with the same
  /// norm does.
  void prepare_scalars() {
    const System &system = steady_.system;
    const Vector masses = steady_.masses();
    const Vector norms = steady_.weights();
    const auto typical_row = [&](ConstValues weights, std::size_t first) {
      Vector rows;
      for (std::size_t i = 0; i < weights.size(); ++i)
        rows.push_back(weights[i] * masses[first + i] / norms[first + i]);
      return norm(rows) / std::sqrt(mpi::sum(count_of(rows)));
    };
    const double flow_row = typical_row(steady_.space.velocity_of(scales_.weights()), 0);
    std::vector<Operator> inverses;
    for (int s = 0; s < system.n_scalars(); ++s) {
      const ScalarScheme::Approximation own =
          system.scalar(s).scheme->approximate(equations_.scalars[s]);
      inverses.push_back(own.inverse);
      const double factor = flow_row / typical_row(own.weights, steady_.first_of(s));
      for (const double weight : own.weights)
        scalars_.weights.push_back(factor * weight);
    }
    scalars_.inverse = side_by_side(inverses);
    core_ = bordered(steady_.space, core_, scalars_.blocks);
  }

  const SteadyState &steady_;
  const Problem &problem_;
  Jacobian equations_;
  ResidualScales scales_;
  LinearSolver solver_;
  Operator core_, gather_, spread_;
  ScalarRows scalars_;
  Vector lump_rates_;
};
} // namespace

Pencil iterated_pencil(const SteadyState &steady, bool is_adjoint, Progress &progress) {
  const auto shifted = [&steady, is_adjoint, &progress](Complex shift) -> Pencil::Shifted {
    const auto step = std::make_shared<BackwardStep>(steady, shift.real(), is_adjoint, progress);
    return {on_parts([step](ConstValues x) { return step->apply(x); }),
            on_parts([step](ConstValues b) { return step->solve(b); })};
  };
  return {on_parts(mass_operator(steady, is_adjoint)), shifted, true, false, 10 * step_reduction};
}

} // namespace ethos
