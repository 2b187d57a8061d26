#include <ethos/base/geometry.h>
#include <ethos/postprocess/signal.h>

#include <gtest/gtest.h>

#include <functional>

namespace ethos {

namespace {
SignalStatistics sampled(const std::function<double(double)> &signal, double end, double step,
                         std::size_t capacity = 4096) {
  SignalStatistics statistics(0, capacity);
  for (int k = 1; k * step <= end; ++k)
    statistics.add(k * step, signal(k * step));
  return statistics;
}

double wave(double t) {
  return std::sin(2 * pi * t);
}

TEST(Signal, TheFrequencyIsTheFundamental) {
  const std::vector<std::function<double(double)>> signals = {
      wave,
      [](double t) { return 1 + 0.9 * wave(t) + wave(2 * t + 0.25); },
      [](double t) { return 0.1 * wave(t) + wave(3 * t); },
      [](double t) { return wave(2 * t) + 0.8 * wave(3 * t + 0.1); },
      [](double t) { return 1 - std::exp(-t / 3) + 0.05 * wave(t); },
      [](double t) { return 300 + 5 * t + 0.1 * wave(t) + 0.1 * wave(2 * t); },
      [](double t) { return std::tanh(t - 3) + 0.05 * wave(t); },
      [](double t) { return std::exp(-t / 4) * wave(t); },
      [](double t) { return wave(t) > 0.8 ? 1. : 0.; }};
  for (std::size_t k = 0; k < signals.size(); ++k)
    for (const auto &[end, step] : {std::pair(6.3, 0.013), {10, 0.0001}, {10, 0.031}})
      EXPECT_NEAR(sampled(signals[k], end, step).frequency(), 1, 0.01) << k << " " << step;
}

TEST(Signal, TheLengthOfARunChangesNoFrequency) {
  for (const std::size_t capacity : {290, 4096})
    for (const double end : {1.5, 20., 5000.})
      for (const double step : {0.1, 0.05, 0.002})
        EXPECT_NEAR(sampled(wave, end, step, capacity).frequency(), 1, 1e-3) << end << " " << step;
}

TEST(Signal, TwoBeatsTellTheirFrequency) {
  const auto beat = [](double t) { return std::exp(2 * wave(t)) + wave(2 * t + 0.1); };
  for (const double end : {1.9, 2., 2.4, 3.})
    EXPECT_NEAR(sampled(beat, end, 0.0125).frequency(), 1, 1e-3) << end;
}

TEST(Signal, WhatDoesNotOscillateHasNoFrequency) {
  const std::vector<std::function<double(double)>> signals = {
      [](double) { return 3.; },
      [](double t) { return 1 - std::exp(-t); },
      [](double t) { return std::tanh(3 * t - 15); },
      [](double t) { return t * std::exp(-t); },
      [](double t) { return t < 4 ? 2. : 1.; },
      [](double t) { return std::exp(-100 * (t - 4) * (t - 4)); },
      [](double t) { return 1 + 1e-9 * wave(t); },
      [](double t) { return wave(t / 30); }};
  for (std::size_t k = 0; k < signals.size(); ++k)
    EXPECT_EQ(sampled(signals[k], 10, 0.01).frequency(), 0) << k;
}

TEST(Signal, ExtremaAreRefinedOnlyWhereItIsSmooth) {
  EXPECT_NEAR(sampled(wave, 1, 0.04).highest().value, 1, 1e-4);
  EXPECT_NEAR(sampled(wave, 1, 0.04).highest().time, 0.25, 1e-3);
  const std::vector<std::function<double(double)>> signals = {
      [](double t) { return t < 0.5 ? 0.5 + t : 0; },
      [](double t) { return t < 0.5 ? 0 : 1.5 - t; },
      [](double t) { return 1 - std::abs(t - 0.5); },
      [](double t) { return t < 0.5 ? 2 * t : 1.005 - t / 100; },
      [](double t) { return 2 - std::exp(std::abs(t - 0.5)); }};
  for (std::size_t k = 0; k < signals.size(); ++k)
    for (const double step : {0.05, 0.03, 0.017, 0.0123})
      EXPECT_LE(sampled(signals[k], 1, step).highest().value, 1 + 1e-14) << k << " " << step;
}
} // namespace

} // namespace ethos
