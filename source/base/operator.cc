#include <ethos/base/operator.h>

#include <algorithm>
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
  Operator result = *this;
  result.columns_ = columns;
  return result;
}

Operator Operator::with_transpose(std::function<Operator()> make) const {
  Operator result = *this;
  result.transpose_ = std::make_shared<const std::function<Operator()>>(std::move(make));
  return result;
}

Operator Operator::transposed() const {
  if (!transpose_)
    throw std::invalid_argument("this Operator, or a part of it, has no transpose");
  Operator result = (*transpose_)();
  return action_ ? result.with_transpose([self = *this] { return self; }) : result;
}

Operator Operator::without_action() const {
  Operator result;
  result.transpose_ = transpose_;
  return result;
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
  return Operator(left.rows(), right.columns(),
                  [left, right, between = Vector()](ConstValues x, Values y) mutable {
                    between.resize(right.rows());
                    right.apply(x, between);
                    left.apply(between, y);
                  })
      .with_transpose([left = left.without_action(), right = right.without_action()] {
        return right.transposed() * left.transposed();
      });
}

Operator operator+(const Operator &left, const Operator &right) {
  require_size(left.rows(), right.rows(), "in a sum, one operator gives ",
               " values, but the other ");
  require_size(left.columns(), right.columns(), "in a sum, one operator takes ",
               " values, but the other ");
  return Operator(left.rows(), left.columns() ? left.columns() : right.columns(),
                  [left, right, second = Vector()](ConstValues x, Values y) mutable {
                    second.resize(right.rows());
                    left.apply(x, y);
                    right.apply(x, second);
                    add(y, 1, second);
                  })
      .with_transpose([left = left.without_action(), right = right.without_action()] {
        return left.transposed() + right.transposed();
      });
}

Operator operator*(double factor, const Operator &op) {
  return Operator(op.rows(), op.columns(),
                  [factor, op](ConstValues x, Values y) {
                    op.apply(x, y);
                    scale(y, factor);
                  })
      .with_transpose([factor, op = op.without_action()] { return factor * op.transposed(); });
}

Operator side_by_side(const std::vector<Operator> &blocks) {
  std::size_t size = 0;
  for (const Operator &block : blocks)
    size += block.rows();
  return {size, size, [blocks](ConstValues x, Values y) {
            std::size_t first = 0;
            for (const Operator &block : blocks) {
              block.apply(x.part(first, block.rows()), y.part(first, block.rows()));
              first += block.rows();
            }
          }};
}

Operator diagonal_operator(Vector entries) {
  const std::size_t rows = entries.size();
  const Operator diagonal(
      rows, rows,
      [shared = std::make_shared<const Vector>(std::move(entries))](ConstValues x, Values y) {
        std::transform(x.begin(), x.end(), shared->begin(), y.begin(), std::multiplies<>());
      });
  return diagonal.with_transpose([diagonal] { return Operator(diagonal); });
}

} // namespace ethos
