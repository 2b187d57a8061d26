#include <ethos/base/geometry.h>
#include <ethos/postprocess/signal.h>

#include <algorithm>

namespace ethos {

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

void RecentSignal::add(double time, double value) {
  time_sum_ += time;
  value_sum_ += value;
  if (++count_ < stride_)
    return;
  times_.push_back(time_sum_ / count_);
  values_.push_back(value_sum_ / count_);
  time_sum_ = value_sum_ = count_ = 0;
  if (times_.size() >= capacity_ && times_.size() % 2 == 0)
    make_room();
}

void RecentSignal::make_room() {
  const std::size_t n = values_.size();
  const double drift = (values_.back() - values_[0]) / static_cast<double>(n - 1);
  double slopes = 0;
  double bends = 0;
  double bend_sizes = 0;
  for (std::size_t k = 1; k + 1 < n; ++k) {
    const double bend = values_[k + 1] - 2 * values_[k] + values_[k - 1];
    slopes += std::pow(values_[k] - values_[k - 1] - drift, 2);
    bends += bend * bend;
    bend_sizes += std::abs(bend);
  }
  // A few jumps are no fast oscillation.
  const bool has_jumps = 16 * bend_sizes * bend_sizes <= static_cast<double>(n) * bends;
  const double samples_a_period = has_jumps ? infinity : 2 * pi * std::sqrt(slopes / bends);
  const bool is_smooth = samples_a_period > 32;
  for (Vector *list : {&times_, &values_}) {
    for (std::size_t k = 0; k < n / 2; ++k)
      (*list)[k] = is_smooth ? ((*list)[2 * k] + (*list)[2 * k + 1]) / 2 : (*list)[n / 2 + k];
    list->resize(n / 2);
  }
  stride_ = is_smooth ? 2 * stride_ : samples_a_period < 8 ? std::max(1, stride_ / 2) : stride_;
}

void SignalStatistics::consider(Sample sample) {
  if (sample.time < from_)
    return;
  if (!(sample.value >= lowest_.value))
    lowest_ = sample;
  if (!(sample.value <= highest_.value))
    highest_ = sample;
}

/// Of the parabola through the middle three of the latest samples.
void SignalStatistics::consider_vertex() {
  const auto slope = [&](int k) {
    return (latest_[k].value - latest_[k + 1].value) / (latest_[k].time - latest_[k + 1].time);
  };
  const auto bend = [&](int k) {
    return (slope(k - 1) - slope(k)) / (latest_[k - 1].time - latest_[k + 1].time);
  };
  // At a jump or a kink, the curvature beside it is far less, or of the other sign.
  if (!(slope(1) * slope(2) < 0 && 3 * bend(1) / bend(2) > 1 && 3 * bend(3) / bend(2) > 1))
    return;
  const double offset = -(slope(2) + bend(2) * (latest_[2].time - latest_[3].time)) / (2 * bend(2));
  consider({latest_[2].time + offset, latest_[2].value - bend(2) * offset * offset});
}

void SignalStatistics::add(double time, double value) {
  if (!std::isfinite(value))
    return;
  const Sample last = latest_[0];
  if (time >= from_) {
    // No sample stands at time 0, so the first one holds before it.
    const double start = is_empty() ? from_ : last.time;
    const double slope = (value - last.value) / (time - last.time);
    const double first = std::isnan(slope) ? value : value - slope * (time - start);
    integral_ += (time - start) * (first + value) / 2;
    window_.add(time, value);
    consider({time, value});
  }
  std::copy_backward(latest_.begin(), latest_.end() - 1, latest_.end());
  latest_[0] = {time, value};
  consider_vertex();
}

void SignalStatistics::restart(double from) {
  from_ = std::fmin(from, latest_[0].time);
  integral_ = 0;
  lowest_ = highest_ = latest_[0];
}

double SignalStatistics::mean() const {
  return latest_[0].time > from_ ? integral_ / (latest_[0].time - from_) : latest_[0].value;
}

} // namespace ethos
