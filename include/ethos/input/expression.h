#pragma once

#include <ethos/base/geometry.h>
#include <ethos/input/table.h>

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace ethos {

using Constants = std::map<std::string, double>;

/// The `t` that all expressions of one case share. A steady case has none.
using Clock = std::shared_ptr<double>;

/// What all expressions of one case know.
struct Definitions {
  Constants constants = {};
  Tables tables = {};
  Clock clock = {};
  std::vector<std::string> scalars = {}; ///< for messages alone
  bool may_swirl = false;                ///< a vector of two components may have a third
};

/// The variables of an integrand, before the scalars.
namespace integrand {
enum Name {
  velocity,
  pressure = 3,
  shear_rate,
  normal,
  wall_shear = normal + 3,
  mean_wall_shear,
  oscillatory_shear_index,
  count
};
}
constexpr std::array<const char *, integrand::count> integrand_names = {"ux",
                                                                        "uy",
                                                                        "uz",
                                                                        "pressure",
                                                                        "shear_rate",
                                                                        "nx",
                                                                        "ny",
                                                                        "nz",
                                                                        "wall_shear",
                                                                        "mean_wall_shear",
                                                                        "oscillatory_shear_index"};

/// Refuses a name that no expression could hold, or that has a meaning there.
void check_new_name(const std::string &name, const std::string &label, const Definitions &known);

/// Of a variable's size, in the difference that gives the derivative by it.
constexpr double difference_step = 1e-7;

/// A scalar or vector field in x, y and z. Its errors are InputErrors that start with `label`.
class Expression {
public:
  Expression() = default;
  /// `text` has the components separated by semicolons. With `dim` 0 there is no place. It may also
  /// use the further `variables`, but a constant of the same name wins.
  Expression(const std::string &text, int components, int dim, const Definitions &known,
             std::string label, const std::vector<std::string> &variables = {});

  explicit operator bool() const { return static_cast<bool>(parsers_); }
  int components() const;
  /// It has no variable.
  bool is_constant() const;
  bool uses(const std::string &variable) const;
  bool uses(const std::string &variable, int component) const;
  bool uses_place() const { return uses("x") || uses("y") || uses("z"); }
  bool uses_normal() const { return uses("nx") || uses("ny") || uses("nz"); }
  bool uses_more_than_place() const;
  /// Its largest parts that depend on the time alone.
  std::vector<Expression> parts_in_time() const;
  /// When its tables have a kink that moves them by a share of their range, where their argument is
  /// linear in the time.
  Vector kinks_in_time(double end, double share) const;
  Expression times(double factor) const;
  const std::string &label() const { return label_; }
  /// Throws, on this rank alone, where a value is not finite: call it within mpi::agree.
  /// `values` are those of the further variables, in their order.
  Point operator()(const Point &point, ConstValues values = {}) const;
  double scalar(const Point &point, ConstValues values = {}) const {
    return (*this)(point, values)[0];
  }
  /// Returns whatever comes out.
  Point unchecked(const Point &point, ConstValues values = {}) const;
  /// If the last value needed a table beyond its end, a clause that says so.
  std::optional<std::string> missed_table() const;

private:
  struct Parsers;
  std::shared_ptr<Parsers> parsers_;
  std::string label_;
  int dim_ = 0;
  double factor_ = 1;
};

} // namespace ethos
