#include <ethos/postprocess/wall_averages.h>

#include <algorithm>

namespace ethos {

void WallAverages::add(const Surface &surface, double before, double time, double from) {
  const bool is_first = sums.empty();
  sums.resize(width * surface.shears.size());
  const double span = std::max(0., time - std::max(before, from));
  duration += span;
  for (std::size_t k = 0; k < surface.shears.size(); ++k) {
    double *sum = &sums[width * k];
    const Point &end = surface.shears[k];
    const Point start =
        is_first ? end : end + span / (time - before) * (load_point(sum + 4, 3) - end);
    store_point(load_point(sum, 3) + span / 2 * (start + end), sum, 3);
    sum[3] += span / 2 * (length(start) + length(end));
    store_point(end, sum + 4, 3);
  }
}

void WallAverages::restart() {
  duration = 0;
  for (std::size_t first = 0; first < sums.size(); first += width)
    std::fill_n(&sums[first], 4, 0);
}

void WallAverages::complete(Surface &surface) const {
  if (duration == 0)
    return;
  WallMeans &means = surface.means.emplace();
  for (std::size_t k = 0; k < surface.shears.size(); ++k) {
    const Point total = load_point(&sums[width * k], 3);
    const double magnitude = sums[width * k + 3];
    means.shears.push_back((1 / duration) * total);
    means.magnitudes.push_back(magnitude / duration);
    means.oscillatory_indices.push_back(
        magnitude > 0 ? std::max(0., 1 - length(total) / magnitude) / 2 : 0);
  }
}

} // namespace ethos
