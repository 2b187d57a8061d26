#pragma once

#include <ethos/base/vector.h>

namespace ethos {

/// Compressed rows with local columns.
template <class T>
struct CompactRows {
  std::vector<std::size_t> starts{0};
  std::vector<int> columns;
  std::vector<T> values;
};

/// Rows of like lengths, a few side by side. On an unstructured mesh the processor would else
/// mispredict the end of each row, and in a triangular solve wait for the row before.
template <class T>
struct SlicedRows {
  static constexpr int height = 4;

  /// Appends those rows of `source`, in an order of its own. Row i gets the number names[i].
  void append(const CompactRows<T> &source, Span<int> chosen, const int *names);

  std::vector<int> lengths; ///< of the slices; their shorter rows end in zeros
  std::vector<int> rows;    ///< `height` for each slice, which repeats a row if it lacks some
  std::vector<int> columns;
  std::vector<T> values;
};

/// For a triangular matrix whose row k belongs to the unknown order[k], and needs only earlier
/// rows or else only later ones. No slice needs itself or a later slice.
template <class T>
SlicedRows<T> slice_triangle(const CompactRows<T> &source, const std::vector<int> &order,
                             bool needs_earlier);

} // namespace ethos
