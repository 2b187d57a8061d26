#include <ethos/base/index.h>
#include <ethos/postprocess/signal.h>

#include <boost/math/tools/minima.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace ethos {

namespace {
/// At equal distances, by linear interpolation.
Vector resampled(const ThinnedSignal &signal) {
  const Vector &times = signal.times();
  Vector samples;
  for (std::size_t k = 0, right = 1; k < times.size(); ++k) {
    const double time = times[0] + (times.back() - times[0]) * static_cast<double>(k) /
                                       static_cast<double>(times.size() - 1);
    while (right + 1 < times.size() && times[right] < time)
      ++right;
    const double share = (time - times[right - 1]) / (times[right] - times[right - 1]);
    samples.push_back((1 - share) * signal.values()[right - 1] + share * signal.values()[right]);
  }
  return samples;
}

/// Hann's, which keeps other frequencies from pulling at a peak.
double window(int k, int n) {
  return std::pow(std::sin(pi * (k + 0.5) / n), 2);
}

/// The number of periods, in steps of a half, that has the most power (Goertzel).
double strongest_periods(const Vector &samples) {
  const int n = count_of(samples);
  Vector cosines(n);
  for (int j = 0; j < n; ++j)
    cosines[j] = 2 * std::cos(pi * j / (n - 1));
  Vector last(n);
  Vector before(n);
  for (int k = 0; k < n; ++k) {
    const double sample = window(k, n) * samples[k];
    for (int j = 0; j < n; ++j)
      before[j] = sample + cosines[j] * last[j] - before[j];
    last.swap(before);
  }
  for (int j = 0; j < n; ++j)
    last[j] = last[j] * last[j] + before[j] * before[j] - cosines[j] * last[j] * before[j];
  return 0.5 * static_cast<double>(std::max_element(last.begin(), last.end()) - last.begin());
}

/// What a constant and a sinusoid explain of the windowed samples' square.
double explained(const Vector &samples, double periods) {
  const int n = count_of(samples);
  Tensor products;
  Point targets;
  for (int k = 0; k < n; ++k) {
    const double angle = 2 * pi * periods * k / (n - 1);
    const Point basis(1, std::cos(angle), std::sin(angle));
    const Point tested = window(k, n) * basis;
    targets += samples[k] * tested;
    for (int i = 0; i < 3; ++i)
      products[i] += basis[i] * tested;
  }
  return inner(targets, inverse_transposed(products) * targets);
}
} // namespace

void ThinnedSignal::add(double time, double value) {
  const bool last_stays = count_ == 0 || (count_ - 1) % stride_ == 0;
  for (const auto &[list, item] : {std::pair{&times_, time}, {&values_, value}}) {
    if (!last_stays)
      list->pop_back();
    list->push_back(item);
  }
  if (count_++ % (2 * stride_) != 0 || times_.size() < capacity_)
    return;
  stride_ *= 2;
  for (Vector *list : {&times_, &values_}) {
    for (std::size_t k = 0; 2 * k < list->size(); ++k)
      (*list)[k] = (*list)[2 * k];
    list->resize((list->size() + 1) / 2);
  }
}

double dominant_frequency(const ThinnedSignal &signal) {
  constexpr std::size_t fewest_samples = 8;
  constexpr double constant_below = 1e-7; // of its size, which the solver's error reaches
  const Vector &values = signal.values();
  if (values.size() < fewest_samples || std::is_sorted(values.begin(), values.end()) ||
      std::is_sorted(values.rbegin(), values.rend()))
    return 0;
  const auto [lowest, highest] = std::minmax_element(values.begin(), values.end());
  if (*highest - *lowest <= constant_below * std::abs(*highest))
    return 0;
  Vector samples = resampled(signal);
  const int n = count_of(samples);
  double mean = 0;
  for (int k = 0; k < n; ++k)
    mean += 2 * window(k, n) * samples[k] / n;
  for (double &sample : samples)
    sample = (sample - mean) / (*highest - *lowest);
  const double rough = strongest_periods(samples);
  constexpr int bits = 24;
  const double periods =
      boost::math::tools::brent_find_minima(
          [&](double guess) { return -explained(samples, guess); }, std::max(0.25, rough - 0.75),
          std::min(rough + 0.75, 0.499 * (n - 1)), bits)
          .first;
  constexpr double fewest_periods = 0.9;
  return periods < fewest_periods ? 0 : periods / (signal.times().back() - signal.times()[0]);
}

void SignalStatistics::consider(Sample sample) {
  if (sample.time < from_)
    return;
  if (!(sample.value >= lowest_.value))
    lowest_ = sample;
  if (!(sample.value <= highest_.value))
    highest_ = sample;
}

void SignalStatistics::add(double time, double value) {
  if (!std::isfinite(value))
    return;
  const double early_slope = (last_.value - before_.value) / (last_.time - before_.time);
  const double late_slope = (value - last_.value) / (time - last_.time);
  if (early_slope * late_slope < 0) {
    const double bend = (late_slope - early_slope) / (time - before_.time);
    const double offset = -(early_slope + bend * (last_.time - before_.time)) / (2 * bend);
    consider({last_.time + offset, last_.value - bend * offset * offset});
  }
  if (time >= from_) {
    // No sample stands at time 0, so the first one holds before it.
    const double start = is_empty() ? from_ : last_.time;
    const double first = std::isnan(late_slope) ? value : value - late_slope * (time - start);
    integral_ += (time - start) * (first + value) / 2;
    window_.add(time, value);
    consider({time, value});
  }
  before_ = std::exchange(last_, {time, value});
}

double SignalStatistics::mean() const {
  return last_.time > from_ ? integral_ / (last_.time - from_) : last_.value;
}

} // namespace ethos
