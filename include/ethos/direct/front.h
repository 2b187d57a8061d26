#pragma once

#include <ethos/base/index.h>

#include <utility>
#include <vector>

namespace ethos {

/// What the elimination of a few unknowns from [A B; C D] leaves for a solve.
struct Panel {
  /// On the right-hand side, by label. `room` has two entries for each label.
  void forward(float *values, float *room) const;
  /// Once the values of the later unknowns are their solution.
  void backward(float *values, float *room) const;

  std::vector<std::pair<int, int>> swapped_equations;
  std::vector<int> labels; ///< the pivots, then the rest of their front
  int n_pivots = 0;
  std::vector<float> lower; ///< [1; C] A^-1, by columns
  std::vector<float> upper; ///< -A^-1 B, by rows
};

/// A dense matrix on some of the unknowns.
class Front {
public:
  explicit Front(std::vector<int> labels)
      : labels_(std::move(labels)), entries_(labels_.size() * labels_.size()) {}

  int size() const { return count_of(labels_); }
  const std::vector<int> &labels() const { return labels_; }
  /// The Schur complement lies behind so many rows and columns.
  int n_eliminated() const { return n_eliminated_; }
  float *column(int j) { return entries_.data() + labels_.size() * j; }
  const float *column(int j) const { return entries_.data() + labels_.size() * j; }

  /// Adds the Schur complement of a child. `places` tells where each label lies here.
  void add(const Front &child, const std::vector<int> &places);
  /// Eliminates those of the first `n_complete` unknowns that find a safe pivot in their equations.
  void eliminate(int n_complete, std::vector<Panel> &panels);

private:
  bool place_pivot(int candidate, int place, int n_complete, Panel &panel);
  void sweep(int pivot, int end);
  void update_rest(int end, Panel &panel);
  void swap_rows(int a, int b);

  std::vector<int> labels_;
  std::vector<float> entries_, pivot_rows_;
  int n_eliminated_ = 0;
};

} // namespace ethos
