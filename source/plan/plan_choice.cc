#include <ethos/base/index.h>
#include <ethos/plan/plan_choice.h>

#include <algorithm>
#include <utility>

namespace ethos {

void PlanChoice::offer(std::vector<SolverPlan> plans) {
  plans_ = std::move(plans);
  accounts_.resize(plans_.size());
  if (plan().is_passed_over)
    current_ = safer().value_or(current_);
}

void PlanChoice::start_solve() {
  work_ /= 2;
  decades_ /= 2;
}

void PlanChoice::charge(double work, double decades) {
  work_ += work;
  decades_ += decades;
  for (int k = 0; k < count_of(plans_); ++k)
    if (Account &account = accounts_[k]; k > current_ || (k < current_ && account.decade >= 0)) {
      const double decade = account.decade >= 0 ? account.decade : plans_[k].cost.decade;
      account.regret = std::max(0., account.regret + work - decade * decades);
    }
}

std::optional<int> PlanChoice::better() const {
  // Any turn throws away the present set-up, and the Krylov space.
  for (int k = count_of(plans_) - 1; k >= 0; --k)
    if (const Account &account = accounts_[k];
        k != current_ && !account.is_ruled_out && !plans_[k].is_passed_over &&
        account.regret > account.patience * std::max(plans_[k].cost.set_up, plan().cost.set_up))
      return k;
  return std::nullopt;
}

std::optional<int> PlanChoice::safer() const {
  for (int k = current_ + 1; k < count_of(plans_); ++k)
    if (!accounts_[k].is_ruled_out)
      return k;
  return std::nullopt;
}

void PlanChoice::turn_to(int plan) {
  Account &left = accounts_[current_];
  // One that has gained less than a decade may have been about to.
  left.decade = work_ / std::max(decades_, 0.5);
  left.patience *= 2;
  left.regret = accounts_[plan].regret = work_ = decades_ = 0;
  last_ = std::exchange(current_, plan);
}

bool PlanChoice::rule_out() {
  accounts_[current_].is_ruled_out = true;
  const std::optional<int> next = accounts_[last_].is_ruled_out ? safer() : last_;
  current_ = next.value_or(current_);
  return next.has_value();
}

/// The first plan's own name changes with the problem.
std::string PlanChoice::key_of(int plan) const {
  return plan == 0 ? "first" : plans_[plan].name;
}

PlanChoice::Experience PlanChoice::experience() const {
  Experience result{key_of(current_), {}, work_, decades_};
  for (int k = 0; k < count_of(plans_); ++k)
    result.accounts[key_of(k)] = accounts_[k];
  return result;
}

void PlanChoice::recall(const Experience &earlier) {
  for (int k = 0; k < count_of(plans_); ++k) {
    if (const auto found = earlier.accounts.find(key_of(k)); found != earlier.accounts.end())
      accounts_[k] = found->second;
    if (key_of(k) == earlier.current) {
      current_ = k;
      work_ = earlier.work;
      decades_ = earlier.decades;
    }
  }
}

} // namespace ethos
