#include <ethos/run/arclength.h>

namespace ethos {

BranchVector BranchVector::times(double factor) const {
  BranchVector result{state, factor * value};
  scale(result.state.values, factor);
  return result;
}

BranchVector BranchVector::plus(double factor, const BranchVector &other) const {
  BranchVector result{state, value + factor * other.value};
  add(result.state.values, factor, other.state.values);
  return result;
}

Arclength::Arclength(const Variant::Origin &origin, std::string constant, const BranchVector &start,
                     double to)
    : origin_(origin), constant_(std::move(constant)), from_(start.value), to_(to),
      value_(start.value), start_(start.state),
      variant_(std::make_unique<Variant>(origin, constant_, value_)) {
  variant_->take(start.state);
  // A field at rest is no more than round-off, which must not count.
  const Cycle &cycle = *variant_->cycle;
  const double diameter = cycle.space.mesh().bounding_box().diameter();
  const double slow = 1e-3 * cycle.problem.model.at_rest().viscosity / diameter +
                      0.1 * cycle.problem.data.loads.buoyancy_frequency * diameter;
  sizes_["velocity"] = slow * std::sqrt(cycle.space.global_velocity_size());
  for (int k = 0; k < cycle.transport.size(); ++k)
    sizes_[cycle.transport[k].settings.name] =
        1e-6 * cycle.transport.sources().size(k) *
        std::sqrt(cycle.transport[k].scheme->unknowns().numbering().size());
  measure(start.state);
}

void Arclength::move_to(const BranchVector &point) {
  if (point.value != value_) {
    auto next = std::make_unique<Variant>(origin_, constant_, point.value);
    next->learn_from(*variant_);
    variant_ = std::move(next);
    value_ = point.value;
  }
  variant_->take(point.state);
}

void Arclength::measure(const State &state) {
  for (auto &[name, size] : sizes_) {
    Vector values(state[name].begin(), state[name].end());
    Vector change = values;
    add(change, -1, start_[name]);
    const double level = name == "velocity" ? 0 : range_of(values).middle();
    for (double &value : values)
      value -= level;
    size = std::max({size, norm(values), norm(change)});
  }
}

double Arclength::inner(const BranchVector &a, const BranchVector &b) const {
  double total = a.value * b.value / std::pow(to_ - from_, 2);
  for (const auto &[name, size] : sizes_)
    total += dot(a.state[name], b.state[name]) / (size * size);
  return total;
}

BranchVector Arclength::slope(double reduction) {
  // Towards the middle, since the case may allow nothing beyond its range.
  const double size =
      std::abs(value_) > 1e-6 * std::abs(to_ - from_) ? std::abs(value_) : std::abs(to_ - from_);
  const double beside = value_ + std::copysign(1e-6 * std::min(size, 100 * std::abs(to_ - from_)),
                                               (from_ + to_) / 2 - value_);
  Variant neighbour(origin_, constant_, beside);
  neighbour.stand_beside(*variant_);
  Vector change = neighbour.residual().values;
  add(change, -1, variant_->residual().values);
  BranchVector moved{neighbour.portable(), beside};
  add(moved.state.values, 1, variant_->solve(change, reduction));
  return moved.plus(-1, point()).times(1 / (beside - value_));
}

std::optional<int> Arclength::correct(const BranchVector &guess, const BranchVector &normal) {
  return iterate(guess, &normal);
}

std::optional<int> Arclength::correct(const BranchVector &guess) {
  return iterate(guess, nullptr);
}

std::optional<int> Arclength::iterate(const BranchVector &guess, const BranchVector *normal) {
  constexpr int most_steps = 10;
  constexpr double roughest = 1e-4;
  move_to(guess);
  int steps = 0;
  State residual;
  const Verdict verdict = solve_until_passed(
      [&] {
        Verdict found = variant_->test(residual = variant_->residual());
        // Beside a bifurcation, a further step would only magnify the round-off.
        found.excess = found.size <= found.round_off ? found.lenient_excess : found.excess;
        return found;
      },
      [&](double excess) {
        if (steps++ == most_steps)
          return false;
        const double reduction = std::clamp(0.1 / excess, roughest, 0.1);
        BranchVector change{residual.with(variant_->solve(residual.values, reduction))};
        if (normal != nullptr) {
          const BranchVector along = slope(reduction);
          change = change.plus(-inner(*normal, change) / inner(*normal, along), along);
        }
        move_to(point().plus(1, change));
        return true;
      });
  return verdict.passes() ? std::optional(steps) : std::nullopt;
}

} // namespace ethos
