#pragma once

#include <ethos/base/vector.h>

#include <functional>

namespace ethos {

/// A linear map between distributed vectors. Operators add and multiply as matrices do.
class Operator {
public:
  /// Overwrites y with the image of x; the two never overlap. Called on all ranks together.
  using Action = std::function<void(ConstValues x, Values y)>;

  Operator() = default;
  /// `rows` is the length of this rank's share of the image.
  Operator(std::size_t rows, Action action) : rows_(rows), action_(std::move(action)) {}

  std::size_t rows() const { return rows_; }
  explicit operator bool() const { return static_cast<bool>(action_); }
  void apply(ConstValues x, Values y) const { action_(x, y); }
  Vector operator()(ConstValues x) const;

private:
  std::size_t rows_ = 0;
  Action action_;
};

Operator operator*(const Operator &left, const Operator &right);
Operator operator+(const Operator &left, const Operator &right);
Operator operator*(double factor, const Operator &op);
Operator diagonal_operator(Vector entries);

} // namespace ethos
