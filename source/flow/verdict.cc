#include <ethos/base/geometry.h>
#include <ethos/flow/verdict.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace ethos {

void Verdict::require(double value, double allowed, double noise, const std::string &otherwise) {
  if (ratio(value, allowed + noise) > excess)
    shortfall = otherwise;
  excess = std::max(excess, ratio(value, allowed + noise));
  lenient_excess = std::max(lenient_excess, ratio(value, allowed + wide_margin * noise));
}

Verdict solve_until_passed(const std::function<Verdict()> &test,
                           const std::function<bool(double)> &correct) {
  Verdict verdict = test();
  while (!verdict.passes() && !verdict.has_stalled && std::isfinite(verdict.excess) &&
         correct(verdict.excess)) {
    const Verdict earlier = std::exchange(verdict, test());
    verdict.compare(earlier);
  }
  return verdict;
}

} // namespace ethos
