#include <ethos/base/geometry.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/multigrid/aggregation.h>

#include <algorithm>

namespace ethos {

namespace {
/// Of a row's strongest coupling. The diagonals of stretched quadrilaterals have 0.25 and are weak.
constexpr double strong_share = 0.3;
/// A node whose couplings add up to less than this much of its diagonal is left to the smoother.
constexpr double least_coupling = 0.1;
constexpr int no_aggregate = -1;

/// ML's aggregates take positive entries for strong, and drop a node whose strong neighbours all
/// belong to other ranks. Either ruins the cycle on thin layers. On round cells they take as many
/// iterations as these, and longer to find.
class Aggregation {
public:
  explicit Aggregation(const SparseMatrix &matrix)
      : matrix_(matrix), n_(matrix.n_rows()), diagonal_(matrix.diagonal()), thresholds_(n_),
        aggregates_(n_, no_aggregate) {
    for (int i = 0; i < n_; ++i) {
      double strongest = 0;
      double total = 0;
      matrix.entries().for_each(i, [&](int j, double value) {
        strongest = std::max(strongest, j != i ? -value : 0);
        total += j != i ? std::max(0., -value) : 0;
      });
      thresholds_[i] = total > least_coupling * diagonal_[i] ? strong_share * strongest : infinity;
    }
    found_aggregates();
    join_aggregates();
  }

  SparseMatrix tentative_prolongation() const {
    const Numbering coarse(n_aggregates_);
    return matrix_by_rows(matrix_.rows(), coarse, [&](int i, Rows &rows) {
      if (aggregates_[i] != no_aggregate)
        rows.add(coarse.first() + aggregates_[i], 1);
    });
  }

  /// A damped Jacobi step, with the weak couplings moved to the diagonal.
  SparseMatrix smoothing_step() const {
    constexpr double damping = 2. / 3;
    return matrix_by_rows(matrix_.rows(), matrix_.rows(), [&](int i, Rows &rows) {
      double strong = 0;
      double row_sum = 0;
      for_each_strong(i, [&](int, double coupling) { strong += coupling; });
      matrix_.entries().for_each(i, [&](int, double value) { row_sum += value; });
      rows.add(matrix_.rows().first() + i, 1 - damping);
      for_each_strong(i, [&](int j, double coupling) {
        rows.add(matrix_.column_ghosts().global(j),
                 damping * coupling / (strong + std::max(0., row_sum)));
      });
    });
  }

private:
  template <class Visitor>
  void for_each_strong(int i, const Visitor &visit) const {
    matrix_.entries().for_each(i, [&](int j, double value) {
      if (j != i && -value >= thresholds_[i])
        visit(j, -value);
    });
  }

  /// Around each node whose mutually strong neighbours are all still free.
  void found_aggregates() {
    std::vector<int> members;
    for (int i = 0; i < n_; ++i) {
      members = {i};
      for_each_strong(i, [&](int j, double coupling) {
        if (j < n_ && coupling >= thresholds_[j])
          members.push_back(j);
      });
      if (members.size() == 1 || std::any_of(members.begin(), members.end(),
                                             [&](int j) { return aggregates_[j] != no_aggregate; }))
        continue;
      for (const int j : members)
        aggregates_[j] = n_aggregates_;
      ++n_aggregates_;
    }
  }

  /// The others join their strongest neighbour, or else stay alone.
  void join_aggregates() {
    const std::vector<int> founded = aggregates_;
    for (int i = 0; i < n_; ++i) {
      if (founded[i] != no_aggregate || thresholds_[i] == infinity)
        continue;
      double strongest = 0;
      for_each_strong(i, [&](int j, double coupling) {
        if (j < n_ && founded[j] != no_aggregate && coupling > strongest) {
          strongest = coupling;
          aggregates_[i] = founded[j];
        }
      });
      if (aggregates_[i] == no_aggregate)
        aggregates_[i] = n_aggregates_++;
    }
  }

  const SparseMatrix &matrix_;
  int n_;
  Vector diagonal_, thresholds_;
  std::vector<int> aggregates_;
  int n_aggregates_ = 0;
};
} // namespace

SparseMatrix directional_prolongation(const SparseMatrix &matrix) {
  const Aggregation aggregation(matrix);
  const SparseMatrix step = aggregation.smoothing_step();
  return step * aggregation.tentative_prolongation();
}

SparseMatrix plain_prolongation(const SparseMatrix &matrix) {
  return Aggregation(matrix).tentative_prolongation();
}

} // namespace ethos
