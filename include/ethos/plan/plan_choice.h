#pragma once

#include <ethos/plan/solver_plan.h>

#include <map>
#include <optional>

namespace ethos {

/// Says which of a problem's plans is in force. It keeps account of the work that each other plan
/// would have saved, and turns to it once that would have paid for its set-up. What a plan has been
/// seen to cost counts from then on, so a later one that does worse gives way to it again.
class PlanChoice {
public:
  struct Account {
    double regret = 0;   ///< the work that it would have saved
    double decade = -1;  ///< as measured, when it was left; negative until then
    double patience = 1; ///< doubles each time that it is left
    bool is_ruled_out = false;
  };
  /// What a checkpoint keeps. It goes by names, since another machine may be offered other plans.
  struct Experience {
    std::string current;
    std::map<std::string, Account> accounts;
    double work = 0, decades = 0;
  };

  /// The plans of the next solve: the same ones each time, in the same order, but for their
  /// details.
  void offer(std::vector<SolverPlan> plans);
  const SolverPlan &plan() const { return plans_[current_]; }

  void start_solve();
  /// The present plan has done some work, which lowered the residual by so many decades.
  void charge(double work, double decades);
  /// The plan to turn to, if any.
  std::optional<int> better() const;
  /// The next that is not ruled out, for when the present one fails.
  std::optional<int> safer() const;
  void turn_to(int plan);
  /// The present plan cannot be built. Goes back to the last, or else on to the next. Returns
  /// whether there is one.
  bool rule_out();

  Experience experience() const;
  void recall(const Experience &earlier);

private:
  std::string key_of(int plan) const;

  std::vector<SolverPlan> plans_;
  std::vector<Account> accounts_;
  int current_ = 0, last_ = 0;
  double work_ = 0, decades_ = 0; ///< of the present plan; earlier solves count less
};

} // namespace ethos
