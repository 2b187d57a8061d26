#include <ethos/base/index.h>
#include <ethos/stepping/levels.h>

namespace ethos {

namespace {
Vector lagrange_weights(const TimeLevels &levels, int count, double time) {
  Vector weights(count, 1);
  for (int j = 0; j < count; ++j)
    for (int m = 0; m < count; ++m)
      if (m != j)
        weights[j] *= (time - levels[m].time) / (levels[j].time - levels[m].time);
  return weights;
}

/// The weights add up to 1. Summing differences keeps what does not change exact.
TimeLevel combine(const TimeLevels &levels, const Vector &weights, double time) {
  constexpr std::size_t block = 1024; // which stays in the cache
  TimeLevel result{time, {}};
  for (std::size_t part = 0; part < levels[0].parts.size(); ++part) {
    const Vector &newest = levels[0].parts[part];
    Vector &sum = result.parts.emplace_back();
    sum.reserve(newest.size());
    for (std::size_t first = 0; first < newest.size(); first += block) {
      const std::size_t end = std::min(newest.size(), first + block);
      sum.insert(sum.end(), newest.data() + first, newest.data() + end);
      for (int j = 1; j < count_of(weights); ++j) {
        const double *older = levels[j].parts[part].data();
        const double weight = weights[j];
        for (std::size_t i = first; i < end; ++i)
          sum[i] += weight * (older[i] - newest[i]);
      }
    }
  }
  return result;
}
} // namespace

TimeLevel extrapolate(const TimeLevels &levels, int degree, double time) {
  return combine(levels, lagrange_weights(levels, degree + 1, time), time);
}

TimeLevel neutral_extrapolation(const TimeLevels &levels, double time) {
  Vector weights = lagrange_weights(levels, 3, time);
  scale(weights, 0.25);
  add(Values(weights).part(0, 2), 0.75, lagrange_weights(levels, 2, time));
  return combine(levels, weights, time);
}

BackwardDifference::BackwardDifference(const TimeLevels &levels, int order, double time) {
  for (int j = 0; j < order; ++j)
    inertia += 1 / (time - levels[j].time);
  Vector weights = lagrange_weights(levels, order, time);
  for (int j = 0; j < order; ++j)
    weights[j] /= inertia * (time - levels[j].time);
  past = combine(levels, weights, time);
}

int crowded_levels(const TimeLevels &levels, double step) {
  constexpr double most_ratio = 4;
  int count = 0;
  while (count + 1 < count_of(levels) &&
         most_ratio * (levels[0].time - levels[count + 1].time) < step)
    ++count;
  return count;
}

} // namespace ethos
