#include <ethos/assembled/trilinos.h>
#include <ethos/base/mpi.h>
#include <ethos/base/resources.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/direct/condensation.h>
#include <ethos/direct/rough_factorisation.h>

#include <algorithm>
#include <cmath>

namespace ethos {

namespace {
/// A power of two near the largest value, which keeps any units within single precision.
double unit_of(ConstValues values) {
  const double largest = max_norm(values);
  return std::isnormal(largest) ? std::ldexp(1., std::ilogb(largest)) : 1;
}

/// The rows and the columns of the owned unknowns, in one local numbering and without units.
struct Share {
  explicit Share(const SparseMatrix &matrix) : unit(unit_of(matrix.entries().values)) {
    const SparseMatrix transposed = transpose(matrix);
    std::vector<Index> needed;
    for (const Ghosts *part : {&matrix.column_ghosts(), &transposed.column_ghosts()})
      for (int j = matrix.n_rows(); j < part->n_local(); ++j)
        needed.push_back(part->global(j));
    ghosts = Ghosts(matrix.rows(), std::move(needed));
    rows = renumbered(matrix);
    columns = renumbered(transposed);
  }

  Rows renumbered(const SparseMatrix &matrix) const {
    Rows entries = matrix.entries();
    for (int &j : entries.columns)
      j = ghosts.local(matrix.column_ghosts().global(j));
    scale(entries.values, 1 / unit);
    return entries;
  }

  /// Keeping the unknowns that are coupled to a higher rank's separates the rest.
  Couplings couplings() const {
    Couplings result;
    result.is_kept.assign(ghosts.n_local(), 1);
    std::vector<int> &all = result.neighbours;
    for (int i = 0; i < rows.size(); ++i) {
      const auto begin = [&](const Rows &part, int row) {
        return part.columns.data() + part.starts[row];
      };
      std::set_union(begin(rows, i), begin(rows, i + 1), begin(columns, i), begin(columns, i + 1),
                     std::back_inserter(all));
      if (count_of(all) > result.starts.back() &&
          ghosts.global(all.back()) >= ghosts.numbering().first() + rows.size())
        all.resize(result.starts.back());
      else
        result.is_kept[i] = 0;
      result.starts.push_back(count_of(all));
    }
    result.starts.resize(ghosts.n_local() + 1, count_of(all));
    return result;
  }

  double unit;
  Ghosts ghosts;
  Rows rows, columns;
};

/// The system that the ranks' condensations leave.
class Remainder {
public:
  Remainder(const Share &share, const std::vector<int> &is_kept, const FrontTree &tree,
            const std::vector<Front> &leftovers) {
    const int n_owned = share.rows.size();
    std::vector<int> is_left = is_kept;
    for (const Front &front : leftovers)
      for (int i = front.n_eliminated(); i < front.size(); ++i)
        is_left[tree.unknowns[front.labels()[i]]] = 1;
    const std::vector<Index> numbers = number(share.ghosts, is_left, tree);
    if (ghosts_.numbering().size() == 0)
      return;

    std::vector<Rows> by_row(ghosts_.n_local());
    for (const Front &front : leftovers)
      for (int i = front.n_eliminated(); i < front.size(); ++i) {
        Rows &row = by_row[ghosts_.local(numbers[tree.unknowns[front.labels()[i]]])];
        for (int j = front.n_eliminated(); j < front.size(); ++j)
          row.add(numbers[tree.unknowns[front.labels()[j]]], front.column(j)[i]);
      }
    // Entries between kept unknowns have joined no front.
    std::vector<int> is_kept_by_owner = is_kept;
    share.ghosts.update(is_kept.data(), is_kept_by_owner.data() + n_owned, 1);
    for (int i = 0; i < n_owned; ++i)
      if (is_kept[i] != 0)
        share.rows.for_each(i, [&](int j, double value) {
          if (is_kept_by_owner[j] != 0)
            by_row[ghosts_.local(numbers[i])].add(numbers[j], value);
        });
    Rows entries;
    for (const Rows &row : by_row) {
      entries.columns.insert(entries.columns.end(), row.columns.begin(), row.columns.end());
      entries.values.insert(entries.values.end(), row.values.begin(), row.values.end());
      entries.end_row();
    }
    inverse_ =
        direct_inverse(SparseMatrix::summed(ghosts_, ghosts_.numbering(), std::move(entries)));
  }

  /// From each rank's part of the right-hand side to the solution, by label.
  void solve(std::vector<float> &values) const {
    if (!inverse_)
      return;
    const int n_owned = ghosts_.numbering().n_owned();
    Vector local(labels_.size());
    std::transform(labels_.begin(), labels_.end(), local.begin(),
                   [&](int label) { return values[label]; });
    ghosts_.start_return(local.data() + n_owned, 1);
    ghosts_.finish_return(local.data(), 1);
    assign(local, inverse_(ConstValues(local.data(), n_owned)));
    ghosts_.update(local.data(), local.data() + n_owned, 1);
    for (std::size_t i = 0; i < labels_.size(); ++i)
      values[labels_[i]] = static_cast<float>(local[i]);
  }

private:
  /// Returns each local unknown's global number in the remainder, or -1.
  std::vector<Index> number(const Ghosts &all, const std::vector<int> &is_left,
                            const FrontTree &tree) {
    const int n_owned = all.numbering().n_owned();
    const Numbering numbering(std::accumulate(is_left.begin(), is_left.begin() + n_owned, 0));
    std::vector<Index> numbers(all.n_local(), -1);
    for (int i = 0, next = numbering.first(); i < n_owned; ++i)
      if (is_left[i] != 0)
        numbers[i] = next++;
    all.update(numbers.data(), numbers.data() + n_owned, 1);
    std::vector<Index> needed;
    for (int i = 0; i < all.n_local(); ++i)
      if (numbers[i] >= 0) {
        needed.push_back(numbers[i]);
        labels_.push_back(tree.labels[i]);
      }
    ghosts_ = Ghosts(numbering, std::move(needed));
    return numbers;
  }

  Ghosts ghosts_;
  std::vector<int> labels_; ///< of its local unknowns
  Operator inverse_;
};
} // namespace

Operator RoughFactorisation::inverse_of(const SparseMatrix &matrix) {
  const Share share(matrix);
  if (Couplings couplings = share.couplings(); !(couplings == couplings_)) {
    tree_ = FrontTree(couplings);
    couplings_ = std::move(couplings);
  }
  // The fronts that wait for their parents may take as much again.
  if (2 * sizeof(float) * mpi::sum(tree_.n_entries()) > free_memory_bytes())
    throw SystemError("the factors do not fit in memory");
  const auto inner = std::make_shared<Condensation>(tree_, share.rows, share.columns);
  const Remainder remainder(share, couplings_.is_kept, tree_, inner->take_leftovers());

  return {std::size_t(matrix.n_rows()),
          [inner, remainder, labels = tree_.labels, unit = share.unit](ConstValues b, Values x) {
            const double size = unit_of(b);
            std::vector<float> values(labels.size());
            for (std::size_t i = 0; i < b.size(); ++i)
              values[labels[i]] = static_cast<float>(b[i] / size);
            inner->forward(values);
            remainder.solve(values);
            inner->backward(values);
            for (std::size_t i = 0; i < x.size(); ++i)
              x[i] = values[labels[i]] * (size / unit);
          }};
}

} // namespace ethos
