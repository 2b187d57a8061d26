#pragma once

#include <ethos/base/geometry.h>

#include <map>
#include <memory>
#include <string>
#include <vector>

namespace ethos {

using Constants = std::map<std::string, double>;

/// A scalar or vector field in x, y and z. Its errors are InputErrors that start with `label`.
class Expression {
public:
  Expression() = default;
  /// `text` has the components separated by semicolons. With `dim` 0 there are no variables.
  Expression(const std::string &text, int components, int dim, const Constants &constants,
             std::string label);

  explicit operator bool() const { return static_cast<bool>(parsers_); }
  /// It has no variable.
  bool is_constant() const;
  const std::string &label() const { return label_; }
  /// Throws, on this rank alone, where a value is not finite: call it within mpi::agree.
  Point operator()(const Point &point) const;
  double scalar(const Point &point) const { return (*this)(point)[0]; }
  /// Returns whatever comes out.
  Point unchecked(const Point &point) const;

private:
  struct Parsers;
  std::shared_ptr<Parsers> parsers_;
  std::string label_;
  int dim_ = 0;
};

/// Refuses a list like `0,5, 1`, where a comma between digits stands beside commas with spaces.
void refuse_decimal_commas(const std::string &text, const std::string &label);

} // namespace ethos
