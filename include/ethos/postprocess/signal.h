#pragma once

#include <ethos/base/geometry.h>
#include <ethos/base/vector.h>

#include <array>

namespace ethos {

/// A signal of any length in bounded memory: whenever it is full, every other sample goes.
class ThinnedSignal {
public:
  explicit ThinnedSignal(std::size_t capacity) : capacity_(capacity) {}

  void add(double time, double value);
  /// The newest sample is always among them.
  const Vector &times() const { return times_; }
  const Vector &values() const { return values_; }

private:
  std::size_t capacity_, stride_ = 1, count_ = 0;
  Vector times_, values_;
};

/// That of the sinusoid which fits best; 0 if the signal is constant, or has no whole period.
double dominant_frequency(const ThinnedSignal &signal);

/// The statistics of a signal from some time on. Samples come in order, and those that are not
/// finite are left out.
class SignalStatistics {
public:
  struct Sample {
    double time = NAN, value = NAN;
  };

  SignalStatistics(double from, std::size_t capacity) : from_(from), window_(capacity) {}

  void add(double time, double value);
  bool is_empty() const { return window_.times().empty(); }
  /// Between the samples, they are those of the parabola through three.
  Sample lowest() const { return lowest_; }
  Sample highest() const { return highest_; }
  double mean() const;
  double frequency() const { return dominant_frequency(window_); }

private:
  void consider(Sample sample);

  double from_, integral_ = 0;
  Sample last_, before_, lowest_, highest_;
  ThinnedSignal window_;
};

} // namespace ethos
