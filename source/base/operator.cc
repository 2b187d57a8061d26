#include <ethos/base/operator.h>

#include <stdexcept>
#include <string>

namespace ethos {

namespace {
void require_size(std::optional<std::size_t> size, std::optional<std::size_t> other,
                  const char *before, const char *between) {
  if (size && other && *size != *other)
    throw std::invalid_argument(before + std::to_string(*size) + between + std::to_string(*other));
}

void require_action(const Operator &op) {
  if (!op)
    throw std::invalid_argument("an empty Operator cannot be used");
}
} // namespace

Operator Operator::taking(std::size_t columns) const {
  require_size(columns_, columns, "an operator that takes ", " values is needed for ");
  return {rows_, columns, action_};
}

void Operator::apply(ConstValues x, Values y) const {
  require_action(*this);
  require_size(columns_, x.size(), "an operator that takes ", " values was applied to ");
  require_size(rows_, y.size(), "an operator that gives ", " values had room for ");
  action_(x, y);
}

Vector Operator::operator()(ConstValues x) const {
  Vector y(rows_);
  apply(x, y);
  return y;
}

Operator operator*(const Operator &left, const Operator &right) {
  require_size(left.columns(), right.rows(), "in a product, the left operator takes ",
               " values, but the right one gives ");
  return {left.rows(), right.columns(),
          [left, right, between = Vector()](ConstValues x, Values y) mutable {
            between.resize(right.rows());
            right.apply(x, between);
            left.apply(between, y);
          }};
}

Operator operator+(const Operator &left, const Operator &right) {
  require_size(left.rows(), right.rows(), "in a sum, one operator gives ",
               " values, but the other ");
  require_size(left.columns(), right.columns(), "in a sum, one operator takes ",
               " values, but the other ");
  return {left.rows(), left.columns() ? left.columns() : right.columns(),
          [left, right, second = Vector()](ConstValues x, Values y) mutable {
            second.resize(right.rows());
            left.apply(x, y);
            right.apply(x, second);
            add(y, 1, second);
          }};
}

Operator operator*(double factor, const Operator &op) {
  return {op.rows(), op.columns(), [factor, op](ConstValues x, Values y) {
            op.apply(x, y);
            scale(y, factor);
          }};
}

Operator diagonal_operator(Vector entries) {
  const std::size_t rows = entries.size();
  return {rows, rows, [entries = std::move(entries)](ConstValues x, Values y) {
            for (std::size_t i = 0; i < y.size(); ++i)
              y[i] = entries[i] * x[i];
          }};
}

} // namespace ethos
