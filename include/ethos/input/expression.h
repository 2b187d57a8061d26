#pragma once

#include <ethos/base/geometry.h>
#include <ethos/base/vector.h>

#include <map>
#include <memory>
#include <string>
#include <vector>

namespace ethos {

using Constants = std::map<std::string, double>;

/// The `t` that all expressions of one case share. A steady case has none.
using Clock = std::shared_ptr<double>;

/// Of a variable's size, in the difference that gives the derivative by it.
constexpr double difference_step = 1e-7;

/// A scalar or vector field in x, y and z. Its errors are InputErrors that start with `label`.
class Expression {
public:
  Expression() = default;
  /// `text` has the components separated by semicolons. With `dim` 0 there is no place. It may also
  /// use the further `variables`, but a constant of the same name wins.
  Expression(const std::string &text, int components, int dim, const Constants &constants,
             std::string label, const std::vector<std::string> &variables = {},
             const Clock &clock = {});

  explicit operator bool() const { return static_cast<bool>(parsers_); }
  /// It has no variable.
  bool is_constant() const;
  bool uses(const std::string &variable) const;
  bool uses(const std::string &variable, int component) const;
  bool uses_place() const { return uses("x") || uses("y") || uses("z"); }
  bool uses_normal() const { return uses("nx") || uses("ny") || uses("nz"); }
  bool uses_more_than_place() const;
  /// Its largest parts that depend on the time alone.
  std::vector<Expression> parts_in_time() const;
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

private:
  struct Parsers;
  std::shared_ptr<Parsers> parsers_;
  std::string label_;
  int dim_ = 0;
  double factor_ = 1;
};

/// Refuses a list like `0,5, 1`, where a comma between digits stands beside commas with spaces.
void refuse_decimal_commas(const std::string &text, const std::string &label);

} // namespace ethos
