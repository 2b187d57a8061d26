#include <ethos/base/operator.h>

namespace ethos {

Vector Operator::operator()(ConstValues x) const {
  Vector y(rows_);
  apply(x, y);
  return y;
}

Operator operator*(const Operator &left, const Operator &right) {
  return {left.rows(), [left, right, between = Vector()](ConstValues x, Values y) mutable {
            between.resize(right.rows());
            right.apply(x, between);
            left.apply(between, y);
          }};
}

Operator operator+(const Operator &left, const Operator &right) {
  return {left.rows(), [left, right, second = Vector()](ConstValues x, Values y) mutable {
            second.resize(right.rows());
            left.apply(x, y);
            right.apply(x, second);
            add(y, 1, second);
          }};
}

Operator operator*(double factor, const Operator &op) {
  return {op.rows(), [factor, op](ConstValues x, Values y) {
            op.apply(x, y);
            scale(y, factor);
          }};
}

Operator diagonal_operator(Vector entries) {
  const std::size_t rows = entries.size();
  return {rows, [entries = std::move(entries)](ConstValues x, Values y) {
            for (std::size_t i = 0; i < y.size(); ++i)
              y[i] = entries[i] * x[i];
          }};
}

} // namespace ethos
