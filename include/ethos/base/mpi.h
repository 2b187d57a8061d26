#pragma once

#include <ethos/base/error.h>
#include <ethos/base/index.h>
#include <ethos/base/vector.h>

#include <functional>
#include <numeric>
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

/// The ranks that have this one among their receivers, by deal.II's consensus algorithm.
std::vector<int> find_senders(const std::vector<int> &receivers);

namespace bytes {
void broadcast(void *data, std::size_t size);
std::vector<int> gather_counts(int count);
void gather(const void *mine, void *all, const std::vector<int> &counts, int item_size,
            bool to_all);
struct Letter {
  int rank;
  const void *items;
  int count;
};
/// `room` returns the place for the items of one sender.
void exchange(const std::vector<Letter> &letters, const std::vector<int> &senders, int item_size,
              const std::function<void *(int sender, int count)> &room);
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

/// Sends mail[r] to rank r, and returns what each rank sent here. Only ranks that have mail for
/// each other talk. The mail goes to all `receivers`, be it empty.
template <class T>
std::vector<std::vector<T>> exchange(const std::vector<std::vector<T>> &mail,
                                     const std::vector<int> &receivers,
                                     const std::vector<int> &senders) {
  std::vector<bytes::Letter> letters;
  for (const int to : receivers)
    letters.push_back({to, mail[to].data(), count_of(mail[to])});
  std::vector<std::vector<T>> received(size());
  bytes::exchange(letters, senders, sizeof(T), [&](int from, int count) {
    received[from].resize(count);
    return static_cast<void *>(received[from].data());
  });
  return received;
}

template <class T>
std::vector<std::vector<T>> exchange(const std::vector<std::vector<T>> &mail) {
  std::vector<int> receivers;
  for (int to = 0; to < count_of(mail); ++to)
    if (!mail[to].empty())
      receivers.push_back(to);
  return exchange(mail, receivers, find_senders(receivers));
}

/// Copies a list from one rank to another. Those two alone call it.
template <class T>
void pass(std::vector<T> &items, int from, int to) {
  if (rank() == from)
    bytes::exchange({{to, items.data(), count_of(items)}}, {}, sizeof(T), {});
  else
    items = std::move(exchange(std::vector<std::vector<T>>(), {}, {from})[from]);
}

/// Gives each rank its part of the root's `mail`.
template <class T>
std::vector<T> scatter(const std::vector<std::vector<T>> &mail) {
  std::vector<int> receivers(is_root() ? size() : 0);
  std::iota(receivers.begin(), receivers.end(), 0);
  return std::move(exchange(mail, receivers, {0})[0]);
}

} // namespace ethos::mpi
