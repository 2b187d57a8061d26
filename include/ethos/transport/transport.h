#pragma once

#include <ethos/flow/problem.h>
#include <ethos/transport/scalar_results.h>
#include <ethos/transport/scalar_solver.h>
#include <ethos/transport/sources.h>

#include <deque>
#include <set>

namespace ethos {

/// The scalars of one problem, with their schemes and their latest states. Its functions are
/// collective.
class Transport {
public:
  struct Scalar {
    const ScalarSettings &settings;
    std::unique_ptr<ScalarScheme> scheme;
    ScalarSolver solver;
    Vector state;
    Bounds initial_values; ///< their range
    Bounds history = {};   ///< in time, the range of those and of what the data have given it since
    Vector unlimited = {}; ///< the unknowns before the last limiting

    Values unknowns() { return Values(state).part(0, scheme->size()); }
  };

  /// The states are the first guesses. Refuses conditions that do not fit the mesh, or the
  /// prescribed inflow.
  explicit Transport(Problem &problem);
  Transport(const Transport &) = delete;
  Transport &operator=(const Transport &) = delete;

  Problem &problem() const { return problem_; }
  int size() const { return count_of(scalars_); }
  Scalar &operator[](int k) { return scalars_[k]; }
  const Scalar &operator[](int k) const { return scalars_[k]; }
  /// Who hears of the solves; null for nobody.
  void report_to(Progress *progress) { relay_.target = progress; }
  Progress &progress() { return relay_; }

  std::vector<int> all() const;
  /// Those that act on the flow, if only through the equation of one that does.
  std::vector<int> active() const;
  const Sources &sources() const { return sources_; }
  /// Gives scalar k's equation the coefficients that some scalars and their sources make.
  void evaluate(int k, const ScalarFields &fields, const Sources &gains,
                ScalarEquation &equation) const;
  /// Their derivatives by scalar j.
  ScalarSlopes slopes(int k, int j, const ScalarFields &fields, const Sources &gains) const;

  /// Gives a scalar's state to the problem's coefficients and to the sources.
  void publish(int k);
  /// Evaluates its coefficients with the published scalars, but for its sink and its film.
  void update_equation(int k) {
    evaluate(k, problem_.scalars, sources_, scalars_[k].scheme->equation);
  }
  /// Evaluates its conditions, and finds the bounds that they, the source and in time the `base`
  /// state set. Returns whether they are wider than before.
  bool update_data(int k, ConstValues base);
  /// Takes the present data, and a state that they have led to, into a scalar's history.
  void remember(int k, ConstValues state);
  /// Refuses a default start in time that lies far from a scalar's boundary values.
  void refuse_distant_starts() const;
  /// Checks the inflow of a flow that `is_solved`.
  void set_flow(ConstValues x, bool is_solved = true);

  // These two act in the flow that is set, and return why they failed, as a clause, or nothing. In
  // time, `base` is the state a `step` earlier.
  /// For one whose coefficients do not use the scalars.
  std::string solve_alone(int k, ConstValues base);
  /// Balances some that are solved, and then limits them, so that each balances with the others as
  /// it was solved with them. Refuses one that floats and does not balance. `bases` has all or
  /// none.
  std::string complete(const std::vector<int> &solved, const std::vector<Vector> &bases,
                       double step);

  std::vector<ScalarResults> results(bool with_errors) const;
  std::vector<std::string> warnings() const;
  /// The largest of the flow that is set.
  double speed() const { return speed_; }
  double tolerance() const { return tolerance_; }

private:
  struct Relay : Progress {
    void note(const std::string &text) override;
    void linear_iteration(int iteration, double relative_residual) override;
    Progress *target = nullptr;
  };

  void find_bounds(int k, Bounds data);
  /// Moves a bound `outwards` until nothing pushes across it.
  double held_bound(int k, double bound, double outwards);
  void check_balance(int k);
  /// Whether the gains of a steady scalar outgrow its losses, although its residual has passed.
  bool runs_away(int k) const;
  void balance(int k, ConstValues base);
  void add_scalar(const ScalarSettings &settings);

  Problem &problem_;
  Sources sources_;
  Relay relay_;
  double tolerance_, speed_ = 0;
  std::deque<Scalar> scalars_;
  std::set<std::string> warnings_;
};

} // namespace ethos
