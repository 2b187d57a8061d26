#include <ethos/base/mpi.h>
#include <ethos/postprocess/error_estimate.h>

namespace ethos {

std::vector<bool> mark_bulk(const Vector &indicators, double fraction) {
  const auto held_above = [&](double threshold) {
    double total = 0;
    for (const double indicator : indicators)
      total += indicator >= threshold ? indicator * indicator : 0;
    return mpi::sum(total);
  };
  const double wanted = fraction * held_above(0);
  double low = 0;
  double high = 2 * max_norm(indicators);
  for (int step = 0; step < 50 && fraction < 1; ++step) {
    const double middle = (low + high) / 2;
    (held_above(middle) >= wanted ? low : high) = middle;
  }
  std::vector<bool> flags;
  for (const double indicator : indicators)
    flags.push_back(indicator >= low * (1 - 1e-4));
  return flags;
}

} // namespace ethos
