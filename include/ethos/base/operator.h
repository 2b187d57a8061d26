#pragma once

#include <ethos/base/vector.h>

#include <functional>
#include <memory>
#include <optional>

namespace ethos {

/// A linear map between distributed vectors. Operators add and multiply as matrices do. Sums,
/// products and applications throw std::invalid_argument if the sizes do not fit.
class Operator {
public:
  /// Overwrites y with the image of x; the two never overlap. Called on all ranks together.
  using Action = std::function<void(ConstValues x, Values y)>;

  Operator() = default;
  /// `rows` is the length of this rank's share of the image.
  Operator(std::size_t rows, Action action) : rows_(rows), action_(std::move(action)) {}

  /// One that also knows the length of this rank's share of what it takes.
  Operator(std::size_t rows, std::optional<std::size_t> columns, Action action)
      : rows_(rows), columns_(columns), action_(std::move(action)) {}

  std::size_t rows() const { return rows_; }
  std::optional<std::size_t> columns() const { return columns_; }
  /// The same map, which now checks that it is given this many values.
  Operator taking(std::size_t columns) const;
  /// The same map, with a transpose that `make` builds when it is asked for.
  Operator with_transpose(std::function<Operator()> make) const;
  /// Sums and products have one if their parts do. Throws std::invalid_argument if there is none.
  Operator transposed() const;
  explicit operator bool() const { return static_cast<bool>(action_); }
  void apply(ConstValues x, Values y) const;
  Vector operator()(ConstValues x) const;

private:
  std::size_t rows_ = 0;
  std::optional<std::size_t> columns_;
  Action action_;
  std::shared_ptr<const std::function<Operator()>> transpose_;

  /// With the transpose alone, which is cheap to copy.
  Operator without_action() const;
  friend Operator operator*(const Operator &left, const Operator &right);
  friend Operator operator+(const Operator &left, const Operator &right);
  friend Operator operator*(double factor, const Operator &op);
};

Operator operator*(const Operator &left, const Operator &right);
Operator operator+(const Operator &left, const Operator &right);
Operator operator*(double factor, const Operator &op);
Operator diagonal_operator(Vector entries);
/// Square ones, each on its own run of a vector.
Operator side_by_side(const std::vector<Operator> &blocks);

} // namespace ethos
