#include <ethos/base/geometry.h>
#include <ethos/flow/verdict.h>

#include <algorithm>

namespace ethos {

void Verdict::require(double size, double allowed, double noise, const std::string &otherwise) {
  const auto ratio = [&](double bound) {
    if (size == 0)
      return 0.;
    return size / bound >= 0 ? size / bound : infinity; // which NaN fails
  };
  if (ratio(allowed + noise) > excess)
    shortfall = otherwise;
  excess = std::max(excess, ratio(allowed + noise));
  lenient_excess = std::max(lenient_excess, ratio(allowed + wide_margin * noise));
}

Verdict solve_until_passed(const std::function<Verdict()> &test,
                           const std::function<bool(double)> &correct) {
  for (double last_excess = infinity;;) {
    Verdict verdict = test();
    verdict.compare(last_excess);
    if (verdict.passes() || verdict.has_stalled || !correct(verdict.excess))
      return verdict;
    last_excess = verdict.excess;
  }
}

} // namespace ethos
