#include <ethos/flow/reports.h>

namespace ethos {

void LinearReport::append(const LinearReport &pass, bool norm_changes) {
  if (history.empty()) {
    *this = pass;
    return;
  }
  const double factor = norm_changes && pass.history[0] > 0 ? history.back() / pass.history[0] : 1;
  for (int k = 1; k <= pass.iterations(); ++k)
    history.push_back(factor * pass.history[k]);
  stages.resize(std::max<std::size_t>(stages.size(), 1));
  stages.back() += pass.iterations();
  seconds += pass.seconds;
  plan = pass.plan;
}

} // namespace ethos
