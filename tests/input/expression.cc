#include <ethos/input/expression.h>

#include <gtest/gtest.h>

#include <cmath>

namespace ethos {

namespace {
double value_at(const std::string &text, double y) {
  return Expression(text, 1, 2, {}, "test").unchecked({0, y})[0];
}

TEST(Expression, IsEvaluatedAsItIsWritten) {
  EXPECT_EQ(value_at("((0.3 - y) / 0.1)^(1/7)", 0.3), 0);
  EXPECT_EQ(value_at("0.5 && 0.5", 0), 1);
  EXPECT_EQ(value_at("0.5 || 0", 0), 1);
  EXPECT_EQ(value_at("min(3, y, 2) + max(y, 4)", 1), 5);
  for (const char *text :
       {"min(1, sqrt(y))", "min(sqrt(y), 1)", "max(1, sqrt(y))", "max(sqrt(y), 1)"})
    EXPECT_TRUE(std::isnan(value_at(text, -1))) << text;
  EXPECT_DOUBLE_EQ(value_at("asinh(y)", 1e-20), 1e-20);
  EXPECT_DOUBLE_EQ(value_at("asinh(y)", -1e200), -std::log(2e200));
}

TEST(Expression, HasPartsInTimeAlone) {
  const Clock clock = std::make_shared<double>(3);
  double total = 0;
  for (const Expression &part : Expression("x < 1e-3 && t > a ? y * (10 * t) : sqrt(x); tan(y)", 2,
                                           2, {{{"a", 2}}, {}, clock}, "test")
                                    .parts_in_time())
    total += part.scalar({});
  EXPECT_EQ(total, 31);
}
} // namespace

} // namespace ethos
