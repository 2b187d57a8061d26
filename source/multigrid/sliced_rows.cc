#include <ethos/base/index.h>
#include <ethos/multigrid/sliced_rows.h>

#include <algorithm>
#include <numeric>

namespace ethos {

namespace {
/// A stable counting sort. Returns where each key's items end.
template <class KeyOf>
std::vector<int> sort_by(Span<int> items, const KeyOf &key_of) {
  int largest = 0;
  for (const int item : items)
    largest = std::max(largest, key_of(item));
  std::vector<int> places(largest + 2);
  for (const int item : items)
    ++places[key_of(item) + 1];
  std::partial_sum(places.begin(), places.end(), places.begin());
  for (const int item : std::vector<int>(items.begin(), items.end()))
    items[places[key_of(item)]++] = item;
  return places;
}
} // namespace

template <class T>
void SlicedRows<T>::append(const CompactRows<T> &source, Span<int> chosen, const int *names) {
  const auto length_of = [&](int row) {
    return static_cast<int>(source.starts[row + 1] - source.starts[row]);
  };
  sort_by(chosen, length_of);
  // From the longest down, so that a row that is repeated is short.
  for (int end = count_of(chosen); end > 0; end -= height) {
    const std::size_t first = values.size();
    lengths.push_back(length_of(chosen[end - 1]));
    columns.resize(first + std::size_t(lengths.back()) * height);
    values.resize(columns.size());
    for (int lane = 0; lane < height; ++lane) {
      const int row = chosen[std::max(0, end - height + lane)];
      rows.push_back(names[row]);
      for (std::size_t from = source.starts[row], to = first + lane; from < source.starts[row + 1];
           ++from, to += height) {
        columns[to] = source.columns[from];
        values[to] = source.values[from];
      }
    }
  }
}

template <class T>
SlicedRows<T> slice_triangle(const CompactRows<T> &source, const std::vector<int> &order,
                             bool needs_earlier) {
  // Rows overtake each other only within so many, which keeps their unknowns in the cache.
  constexpr int window = 16384;
  const int n = count_of(order);
  SlicedRows<T> result;
  result.columns.reserve(source.columns.size() * 3 / 2);
  result.values.reserve(result.columns.capacity());
  std::vector<int> stages(n); // by unknown; a row waits for lower stages only
  std::vector<int> rows;
  for (int first = 0; first < n; first += window) {
    rows.clear();
    for (int k = first; k < std::min(n, first + window); ++k) {
      const int row = rows.emplace_back(needs_earlier ? k : n - 1 - k);
      int stage = 0;
      for (std::size_t e = source.starts[row]; e < source.starts[row + 1]; ++e)
        stage = std::max(stage, stages[source.columns[e]]);
      stages[order[row]] = stage + 1;
    }
    int begin = 0;
    for (const int end : sort_by(rows, [&](int row) { return stages[order[row]]; })) {
      result.append(source, Span<int>(rows).part(begin, end - begin), order.data());
      begin = end;
    }
    for (const int row : rows)
      stages[order[row]] = 0;
  }
  return result;
}

template struct SlicedRows<float>;
template struct SlicedRows<double>;
template SlicedRows<float> slice_triangle(const CompactRows<float> &, const std::vector<int> &,
                                          bool);
template SlicedRows<double> slice_triangle(const CompactRows<double> &, const std::vector<int> &,
                                           bool);

} // namespace ethos
