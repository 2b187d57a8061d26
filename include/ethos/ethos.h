#pragma once

#include <ethos/base/error.h>
#include <ethos/preconditioners/context.h>

#include <map>
#include <memory>
#include <string>

/// The public interface, with base/error.h, base/operator.h, base/vector.h,
/// preconditioners/context.h and deal_ii.h. All ranks of MPI_COMM_WORLD make each call together.
/// MPI is started on first use, unless the program has started it.
namespace ethos {

using Columns = std::map<std::string, Vector>;

/// What a solve has found; the same on every rank.
class Results {
public:
  explicit Results(std::string json) : json_(std::move(json)) {}

  bool converged() const { return text("/status") == "converged"; }
  /// A value of summary.json by its JSON pointer, such as "/probes/0/velocity/1". Both throw
  /// std::out_of_range if there is no value of that type.
  double number(const std::string &pointer) const;
  std::string text(const std::string &pointer) const;
  /// The text of summary.json.
  const std::string &json() const { return json_; }

  /// Those of history.csv; none for a steady flow.
  const Columns &history() const;
  /// "velocity", "pressure" and each scalar, at points whose coordinates follow each other. They
  /// are NaN outside the fluid. The velocity has "/mesh/components" numbers a point.
  Columns sample(ConstValues points) const;

private:
  friend class CaseRunner;
  struct Data;
  std::string json_;
  std::shared_ptr<const Data> data_;
};

/// The settings of one case. Bad input throws InputError; a solve that does not converge returns.
class Case {
public:
  explicit Case(const std::string &prm_file);

  /// As `--set 'Section/Key=value'` does.
  Case &set(const std::string &section_and_key, const std::string &value);
  /// As `--constant name=value` does.
  Case &constant(const std::string &name, double value);
  void validate() const;
  /// Prints nothing, and writes files only if it is given a folder.
  Results solve(const std::string &output_folder = "") const;
  /// Asks `must_stop` in every iteration, and throws Interrupted once it says so on any rank.
  Results solve(const std::string &output_folder, const std::function<bool()> &must_stop) const;

private:
  friend class CaseRunner;
  struct Data;
  std::shared_ptr<const Data> data_;
};

/// Builds a preconditioner for each new linear problem. The Context outlives the Operator.
using PreconditionerFactory = std::function<Operator(Context &)>;

/// Offers an approximate inverse of B F^-1 B^T as a `Schur complement`, to the files that are read
/// after this call. Throws std::invalid_argument if the name is taken.
void register_schur_complement(const std::string &name, const PreconditionerFactory &factory);
/// The same for an approximate inverse of F, as a `Velocity block`.
void register_velocity_block(const std::string &name, const PreconditionerFactory &factory);

/// The `ethos` program, with whatever has been registered. Returns its exit status.
int run_program(int argc, char **argv);

} // namespace ethos
