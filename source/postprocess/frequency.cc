#include <ethos/base/dense.h>
#include <ethos/base/geometry.h>
#include <ethos/base/index.h>
#include <ethos/postprocess/frequency.h>

#include <boost/math/tools/minima.hpp>

#include <algorithm>
#include <numeric>

namespace ethos {

namespace {
/// With fewer periods than this, a sinusoid may fit a trend as well as an oscillation.
constexpr double clear_periods = 2.5;
/// Of a signal's variance, what the sinusoid must explain where there is such doubt.
constexpr double least_share = 0.4;

/// At equal distances, by linear interpolation.
Vector resampled(const Vector &times, const Vector &values) {
  Vector samples;
  for (std::size_t k = 0, right = 1; k < times.size(); ++k) {
    const double time = times[0] + (times.back() - times[0]) * static_cast<double>(k) /
                                       static_cast<double>(times.size() - 1);
    while (right + 1 < times.size() && times[right] < time)
      ++right;
    const double share = (time - times[right - 1]) / (times[right] - times[right - 1]);
    samples.push_back(values[right - 1] - values[0] + share * (values[right] - values[right - 1]));
  }
  return samples;
}

/// Between the samples, by the cubic through four.
double between(const Vector &samples, double place) {
  const int first = std::clamp(static_cast<int>(place) - 1, 0, count_of(samples) - 4);
  double value = 0;
  for (int i = 0; i < 4; ++i) {
    double weight = 1;
    for (int j = 0; j < 4; ++j)
      weight *= i == j ? 1 : (place - first - j) / (i - j);
    value += weight * samples[first + i];
  }
  return value;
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

struct Sinusoid {
  double period = infinity; ///< in samples
  double amplitude = 0;
  double share = 0; ///< of the variance
  bool is_under_trend = false;
};

/// There is none in samples that only rise or fall.
Sinusoid best_sinusoid(Vector samples) {
  const int n = count_of(samples);
  if (std::is_sorted(samples.begin(), samples.end()) ||
      std::is_sorted(samples.rbegin(), samples.rend()))
    return {};
  double mean = 0;
  for (int k = 0; k < n; ++k)
    mean += 2 * window(k, n) * samples[k] / n;
  double variance = 0;
  for (int k = 0; k < n; ++k)
    variance += window(k, n) * std::pow(samples[k] -= mean, 2);
  const double rough = strongest_periods(samples);
  constexpr int bits = 24;
  const auto [periods, negated] = boost::math::tools::brent_find_minima(
      [&](double guess) { return -explained(samples, guess) / variance; },
      std::max(0.25, rough - 0.75), std::min(rough + 0.75, 0.499 * (n - 1)), bits);
  return {(n - 1) / periods, std::sqrt(-4 * negated * variance / n), -negated};
}

/// Whether the samples come back to their level after a period, which a trend does not.
bool comes_back(const Vector &samples, double period) {
  const double lag = std::min<double>(period, count_of(samples) - 1);
  double change = 0;
  int k = 0;
  for (; k + lag <= count_of(samples) - 1; ++k)
    change += between(samples, k + lag) - samples[k];
  return std::abs(change) < 0.25 * k;
}

/// Of samples whose range is 1. One that is less than the `noise` is none.
Sinusoid strongest_oscillation(const Vector &samples, double noise) {
  const auto periods = [&](const Sinusoid &wave) { return (count_of(samples) - 1) / wave.period; };
  const Sinusoid plain = best_sinusoid(samples);
  if (periods(plain) >= clear_periods ||
      (periods(plain) >= 0.9 && plain.share > least_share && comes_back(samples, plain.period)))
    return plain;
  // Differences take a trend away.
  Vector differences = samples;
  for (int order = 1; order <= 3; ++order) {
    std::adjacent_difference(differences.begin(), differences.end(), differences.begin());
    differences.erase(differences.begin());
    Sinusoid wave = best_sinusoid(differences);
    if (periods(wave) < clear_periods || wave.share < least_share || wave.period < 3)
      continue;
    wave.is_under_trend = true;
    wave.amplitude /= std::pow(2 * std::sin(pi / wave.period), order);
    return wave.amplitude > noise ? wave : Sinusoid();
  }
  return {};
}

Vector running_means(const Vector &samples, int width) {
  Vector sums(1);
  std::partial_sum(samples.begin(), samples.end(), std::back_inserter(sums));
  Vector means;
  for (std::size_t k = 0; k + width < sums.size(); ++k)
    means.push_back((sums[k + width] - sums[k]) / width);
  return means;
}

struct Repeat {
  double misfit;    ///< a mean square; a trend, growth and a slight error in the lag do not count
  double overshoot; ///< that error
};

/// How the samples repeat after a lag.
Repeat repeat_after(const Vector &samples, double lag) {
  constexpr int n_terms = 5;
  const int n = static_cast<int>(count_of(samples) - 1 - lag);
  const auto terms = [&](int k) {
    const double time = 2. * k / n - 1;
    return std::array<double, n_terms>{1, time, time * time, samples[k],
                                       samples[k + 1] - samples[std::max(k - 1, 0)]};
  };
  Vector products(std::size_t(n_terms) * n_terms);
  Vector targets(n_terms);
  double total = 0;
  for (int k = 0; k < n; ++k) {
    const auto row = terms(k);
    const double change = between(samples, k + lag) - samples[k];
    total += window(k, n) * change * change;
    add(targets, window(k, n) * change, row);
    for (int i = 0; i < n_terms; ++i)
      add(Values(products).part(std::size_t(i) * n_terms, n_terms), window(k, n) * row[i], row);
  }
  Vector fit = targets;
  if (!solve_positive(products, fit))
    set_zero(fit);
  total -= std::inner_product(fit.begin(), fit.end(), targets.begin(), 0.);
  return {2 * total / n, 2 * fit[4] / (1 + fit[3])};
}

/// Over a few periods, harmonics pull at the best sinusoid. A signal that repeats tells better.
double refined_period(const Vector &samples, double period, double amplitude) {
  const double length = count_of(samples) - 1;
  if (length > 5 * period || length < std::max(1.6 * period, period + 12))
    return period;
  double lag = period;
  Repeat repeat{};
  for (int pass = 0; pass < 6; ++pass) {
    repeat = repeat_after(samples, lag);
    if (!(std::abs((lag -= repeat.overshoot) - period) < 0.15 * period))
      return period;
  }
  return repeat.misfit < 1e-3 * amplitude * amplitude ? lag : period;
}

/// Which harmonic of the signal the wave is. The signal must repeat twice to tell, or under a trend
/// three times.
int harmonic_number(Vector samples, const Sinusoid &wave) {
  constexpr int highest = 8;
  const double longest_lag = (count_of(samples) - 1) / (wave.is_under_trend ? 2.9 : 1.9);
  // Where the samples meet a jump differs from period to period. That is damped, and allowed for.
  double jump = 0; // in the middle, which the window sees
  for (std::size_t k = 2 + samples.size() / 4; k < 3 * samples.size() / 4; ++k)
    jump = std::max(jump, std::abs(samples[k] - 2 * samples[k - 1] + samples[k - 2]));
  for (int pass = 0; pass < 2; ++pass)
    samples = running_means(samples, std::max(1, static_cast<int>(wave.period / 4)));
  Vector misfits;
  for (int m = 1; m <= highest && m * wave.period <= longest_lag; ++m)
    misfits.push_back(2 * repeat_after(samples, m * wave.period).misfit /
                      (wave.amplitude * wave.amplitude));
  if (misfits.size() < 2)
    return 1;
  // Lower harmonics with less than 2% of its amplitude do not count.
  const double good = std::max({2e-3, 3 * *std::min_element(misfits.begin(), misfits.end()),
                                20 * std::pow(jump / (wave.amplitude * wave.period), 2)});
  const auto first =
      std::find_if(misfits.begin(), misfits.end(), [&](double value) { return value <= good; });
  return first != misfits.end() && *first < 0.1 * misfits[0]
             ? static_cast<int>(first - misfits.begin()) + 1
             : 1;
}
} // namespace

double fundamental_frequency(const Vector &times, const Vector &values) {
  constexpr std::size_t fewest_samples = 8;
  constexpr double constant_below = 1e-7; // of its size, which the solver's error reaches
  if (values.size() < fewest_samples)
    return 0;
  const auto [lowest, highest] = std::minmax_element(values.begin(), values.end());
  const double noise = constant_below * std::max(*highest, -*lowest) / (*highest - *lowest);
  if (!(noise < 1))
    return 0;
  Vector samples = resampled(times, values);
  scale(samples, 1 / (*highest - *lowest));
  // Under a trend, an oscillation must also stand out from the errors of the steps.
  const Sinusoid wave = strongest_oscillation(samples, std::max(noise, 1e-4));
  if (wave.amplitude == 0)
    return 0;
  const double period =
      refined_period(samples, harmonic_number(samples, wave) * wave.period, wave.amplitude);
  return (count_of(samples) - 1) / (period * (times.back() - times[0]));
}

} // namespace ethos
