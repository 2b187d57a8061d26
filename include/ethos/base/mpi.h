#pragma once

#include <ethos/base/error.h>
#include <ethos/base/index.h>
#include <ethos/base/vector.h>

#include <functional>
#include <string>
#include <vector>

/// Collective operations on all ranks of the process.
namespace ethos::mpi {

int rank();
int size();
inline bool is_root() {
  return rank() == 0;
}

double sum(double value);
double max(double value);
inline double min(double value) {
  return -max(-value);
}
inline bool any(bool value) {
  return max(value ? 1 : 0) > 0;
}
void sum_each(Values values);
void max_each(Values values);
/// The result is valid on the root alone.
void max_each_to_root(Span<float> values);

/// Runs `work` on every rank. If it throws an InputError or a SystemError anywhere, all ranks
/// throw the error of the lowest such rank. `work` itself must not communicate.
void agree(const std::function<void()> &work);
/// The same, for work that the root does alone.
void on_root(const std::function<void()> &work);

namespace bytes {
void broadcast(void *data, std::size_t size);
std::vector<int> gather_counts(int count);
std::vector<int> exchange_counts(const std::vector<int> &counts);
void gather(const void *mine, void *all, const std::vector<int> &counts, int item_size,
            bool to_all);
void exchange(const void *sent, const std::vector<int> &sent_counts, void *received,
              const std::vector<int> &received_counts, int item_size);
std::size_t total(const std::vector<int> &counts);
} // namespace bytes

/// Copies the root's string or vector of plain values to all ranks.
template <class Container>
void broadcast(Container &items) {
  std::size_t count = items.size();
  bytes::broadcast(&count, sizeof count);
  items.resize(count);
  bytes::broadcast(items.data(), count * sizeof(items[0]));
}

/// The items of all ranks in rank order, on all ranks or on the root alone.
template <class T>
std::vector<T> gather(const std::vector<T> &mine, bool to_all = true) {
  const std::vector<int> counts = bytes::gather_counts(count_of(mine));
  std::vector<T> all(to_all || is_root() ? bytes::total(counts) : 0);
  bytes::gather(mine.data(), all.data(), counts, sizeof(T), to_all);
  return all;
}

/// Sends mail[r] to rank r, and returns what each rank sent here.
template <class T>
std::vector<std::vector<T>> exchange(const std::vector<std::vector<T>> &mail) {
  std::vector<int> counts;
  std::vector<T> sent;
  for (const auto &items : mail) {
    counts.push_back(count_of(items));
    sent.insert(sent.end(), items.begin(), items.end());
  }
  const std::vector<int> received_counts = bytes::exchange_counts(counts);
  std::vector<T> received(bytes::total(received_counts));
  bytes::exchange(sent.data(), counts, received.data(), received_counts, sizeof(T));
  std::vector<std::vector<T>> result;
  auto next = received.begin();
  for (const int count : received_counts) {
    result.emplace_back(next, next + count);
    next += count;
  }
  return result;
}

} // namespace ethos::mpi
