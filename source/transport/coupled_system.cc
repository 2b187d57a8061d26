#include <ethos/base/sparse_algebra.h>
#include <ethos/base/text.h>
#include <ethos/krylov/gmres.h>
#include <ethos/transport/coupled_system.h>

#include <algorithm>

namespace ethos {

namespace {
/// Of an unknown's scale, in a difference of residuals.
constexpr double perturbation = 1e-6;
/// Of the solves inside the preconditioner.
constexpr double inner_reduction = 0.03;
constexpr int most_inner_iterations = 50;
constexpr int most_outer_iterations = 200;
} // namespace

CoupledSystem::CoupledSystem(Transport &transport, std::vector<int> scalars, Vector *flow)
    : transport_(transport), problem_(transport.problem()), space_(problem_.space),
      scalars_(std::move(scalars)), flow_(flow), starts_{flow != nullptr ? flow->size() : 0} {
  for (const int k : scalars_) {
    starts_.push_back(starts_.back() + transport[k].scheme->size());
  }
  if (flow != nullptr)
    solver_.emplace(problem_.flow, problem_.scales, problem_.settings.linear, transport.progress());
}

Vector CoupledSystem::state() const {
  Vector z = flow_ != nullptr ? *flow_ : Vector();
  for (const int k : scalars_)
    z.insert(z.end(), transport_[k].unknowns().begin(), transport_[k].unknowns().end());
  return z;
}

Vector CoupledSystem::residual(ConstValues z, bool with_scalars) {
  for (int s = 0; s < count_of(scalars_); ++s) {
    assign(transport_[scalars_[s]].unknowns(), part(z, s));
    transport_.publish(scalars_[s]);
  }
  Vector r;
  if (flow_ != nullptr) {
    assign(*flow_, z.part(0, starts_[0]));
    problem_.update(false);
    r = problem_.residual(problem_.about(*flow_, viscosity()), *flow_);
    const auto wind =
        std::make_shared<Vector>(space_.velocity().expand(space_.velocity_of(z), space_.dim()));
    for (std::size_t s = 0; s < scalars_.size() && with_scalars; ++s)
      transport_[scalars_[s]].scheme->set_flow(wind, false);
  }
  for (int s = 0; s < count_of(scalars_) && with_scalars; ++s) {
    transport_.update_source(scalars_[s], false);
    const Vector own = transport_[scalars_[s]].scheme->residual(part(z, s));
    r.insert(r.end(), own.begin(), own.end());
  }
  return r;
}

void CoupledSystem::linearise(double pseudo_inertia) {
  pseudo_inertia_ = pseudo_inertia;
  weights_.clear();
  scales_.clear();
  references_.clear();
  if (flow_ != nullptr)
    linearise_flow();
  for (const int k : scalars_) {
    Transport::Scalar &scalar = transport_[k];
    transport_.update_source(k, true);
    if (pseudo_inertia == 0 && scalar.scheme->inertia > 0)
      scalar.solver.keep_or_prepare();
    else
      scalar.solver.prepare(scalar.scheme->inertia + pseudo_inertia);
    Vector c(scalar.unknowns().begin(), scalar.unknowns().end());
    const double size = max_norm(c);
    remove_means({c});
    // A scalar that is still zero has the scale of what its residual will make of it.
    const double reference = references_.emplace_back(scalar.solver.reference(scalar.unknowns()));
    const double variation =
        std::max({max_norm(c), 1e-3 * size,
                  reference / std::sqrt(scalar.scheme->unknowns().numbering().size())});
    scales_.push_back(variation > 0 ? variation : 1);
    const double unit = reference > 0
                            ? std::max(reference, 1e3 * scalar.solver.round_off(scalar.unknowns()))
                            : scales_.back();
    for (const double weight : scalar.solver.weights())
      weights_.push_back(weight / unit);
  }
}

Verdict CoupledSystem::judge(ConstValues r) const {
  // The scalars' balances must hold to the tolerance, and those sum their residuals.
  const double tolerance =
      flow_ != nullptr ? problem_.settings.nonlinear.tolerance : 0.1 * transport_.tolerance();
  Verdict verdict =
      flow_ != nullptr ? test_flow(problem_, *flow_, r.part(0, starts_[0]), tolerance) : Verdict();
  for (int s = 0; s < count_of(scalars_); ++s) {
    Transport::Scalar &scalar = transport_[scalars_[s]];
    const double size = scalar.solver.norm(part(r, s));
    const double allowed = tolerance * references_[s];
    const double round_off = scalar.solver.round_off(scalar.unknowns());
    const double excess = size == 0 ? 0 : size / (allowed + round_off);
    if (!(excess <= verdict.excess)) {
      verdict.excess = excess;
      verdict.shortfall = "the residual of " + quote(scalar.settings.name) +
                          format(" is %.1e times what is allowed", excess);
    }
    verdict.lenient_excess =
        std::max(verdict.lenient_excess, size == 0 ? 0 : size / (allowed + 1000 * round_off));
  }
  return verdict;
}

Vector CoupledSystem::inertia_times(ConstValues d) const {
  Vector y(d.size());
  if (flow_ != nullptr && equations_.inertia > 0) {
    Linearisation mass{0};
    mass.inertia = pseudo_inertia_;
    Vector velocity(starts_[0]);
    assign(velocity, space_.velocity_of(d));
    problem_.flow.kernels().apply(mass, velocity, Values(y).part(0, starts_[0]));
    set_zero(space_.pressure(y));
    space_.constraints().clear(y);
  }
  for (int s = 0; s < count_of(scalars_) && pseudo_inertia_ > 0; ++s)
    add(part(Values(y), s), pseudo_inertia_, transport_[scalars_[s]].scheme->mass(part(d, s)));
  return y;
}

IterationResult CoupledSystem::solve(const Vector &z, const Vector &r, double reduction,
                                     Vector &direction) {
  const Operator weigh = diagonal_operator(weights_);
  const Operator matrix(z.size(), [&](ConstValues d, Values y) {
    assign(y, derivative(z, r, d, true));
    add(y, 1, inertia_times(d));
  });
  const Operator preconditioner(z.size(), [&](ConstValues rest, Values d) {
    set_zero(d);
    for (int s = 0; s < count_of(scalars_); ++s)
      transport_[scalars_[s]].solver.correct({part(rest, s).begin(), part(rest, s).end()},
                                             part(d, s), inner_reduction, most_inner_iterations);
    if (flow_ == nullptr)
      return;
    Vector force = derivative(z, r, d, false);
    scale(force, -1);
    add(force, 1, rest.part(0, starts_[0]));
    problem_.scales.make_consistent(force);
    last_solve =
        solver_->solve(equations_, std::move(force), d.part(0, starts_[0]), {inner_reduction});
  });
  return gmres(weigh * matrix, preconditioner * diagonal_operator(reciprocals(weights_)), weigh(r),
               direction, {reduction, 0, most_outer_iterations, {}, true}, most_outer_iterations);
}

void CoupledSystem::rebalance() {
  if (flow_ == nullptr)
    return;
  Vector physical = problem_.physical(*flow_);
  problem_.update();
  *flow_ = problem_.from_physical(std::move(physical));
}

void CoupledSystem::linearise_flow() {
  equations_ = problem_.about(*flow_, viscosity(), true);
  problem_.scales = ResidualScales(space_, equations_);
  if (problem_.flow.is_convective())
    equations_.inertia = pseudo_inertia_;
  // A flow that is slower than the scalars' diffusion hardly matters to them.
  double slow = 0;
  const double diameter = space_.mesh().bounding_box().diameter();
  for (const int k : scalars_)
    slow = std::max(slow, transport_[k].settings.diffusivity / diameter);
  speed_ = std::max(max_norm(space_.velocity_of(*flow_)),
                    slow > 0 ? slow : 1e-6 * viscosity() / diameter);
  const double energy =
      std::sqrt(problem_.scales.power(problem_.flow.kernels(), *flow_) +
                viscosity() * speed_ * speed_ * std::pow(diameter, space_.dim() - 2));
  weights_ = problem_.scales.weights();
  scale(weights_, 1 / energy);
}

Vector CoupledSystem::derivative(const Vector &z, const Vector &r, ConstValues d,
                                 bool with_scalars) {
  double size = flow_ != nullptr ? max_norm(space_.velocity_of(d)) / speed_ : 0;
  for (int s = 0; s < count_of(scalars_); ++s)
    size = std::max(size, max_norm(part(d, s)) / scales_[s]);
  const double step = size > 0 ? perturbation / size : 1;
  Vector moved = z;
  add(moved, step, d);
  Vector change = residual(moved, with_scalars);
  add(change, -1, ConstValues(r).part(0, change.size()));
  scale(change, -1 / step);
  return change;
}

} // namespace ethos
