#pragma once

#include <ethos/base/geometry.h>
#include <ethos/base/vector.h>
#include <ethos/postprocess/frequency.h>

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

/// The latest part of a signal in bounded memory, fine enough for its oscillations: whenever it is
/// full, it takes the means of pairs if they are smooth, and else drops its older half.
class RecentSignal {
public:
  explicit RecentSignal(std::size_t capacity) : capacity_(capacity) {}

  void add(double time, double value);
  const Vector &times() const { return times_; }
  const Vector &values() const { return values_; }

private:
  void make_room();

  std::size_t capacity_;
  int stride_ = 1, count_ = 0; ///< the samples in each mean, and in the next so far
  double time_sum_ = 0, value_sum_ = 0;
  Vector times_, values_;
};

/// The statistics of a signal from some time on. Samples come in order, and those that are not
/// finite are left out.
class SignalStatistics {
public:
  struct Sample {
    double time = NAN, value = NAN;
  };

  SignalStatistics(double from, std::size_t capacity) : from_(from), window_(capacity) {}

  void add(double time, double value);
  /// The extrema and the mean count from a later time; the frequency still has the whole.
  void restart(double from);
  bool is_empty() const { return !(latest_[0].time >= from_); }
  /// Where the signal is smooth, they are those of the parabola through three samples.
  Sample lowest() const { return lowest_; }
  Sample highest() const { return highest_; }
  double mean() const;
  double frequency() const { return fundamental_frequency(window_.times(), window_.values()); }

private:
  void consider(Sample sample);
  void consider_vertex();

  double from_, integral_ = 0;
  std::array<Sample, 5> latest_; ///< the newest first
  Sample lowest_, highest_;
  RecentSignal window_;
};

} // namespace ethos
