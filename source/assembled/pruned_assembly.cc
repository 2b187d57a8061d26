#include <ethos/assembled/pruned_assembly.h>
#include <ethos/base/row_sums.h>

#include <deque>
#include <numeric>
#include <optional>

namespace ethos {

namespace {
/// The rows of the cell matrices, by the independent nodes that they add to. A cell's matrix lives
/// from the first of them to the last, and so mostly in the cache.
class CellRows {
public:
  CellRows(const Field &field, int quadrature_degree, const std::vector<Term> &terms)
      : field_(field), n_(field.element().n_nodes()), matrices_(field, quadrature_degree, terms),
        starts_(field.n_independent() + 2), cells_(field.mesh().n_cells()) {
    for_each_share([&](int cell, int, int node, double) {
      ++starts_[node + 2];
      ++cells_[cell].rows_left;
    });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    shares_.resize(starts_.back());
    for_each_share([&](int cell, int place, int node, double weight) {
      shares_[starts_[node + 1]++] = {cell, place, weight};
    });
  }

  /// Once for each node.
  void add_row(int node, RowSum &sum) {
    for (std::size_t k = starts_[node]; k < starts_[node + 1]; ++k) {
      const auto [number, place, weight] = shares_[k];
      Cell &cell = cells_[number];
      if (cell.matrix == nullptr)
        matrices_.fill(number, {cell.matrix = find_room(), n_ * n_});
      const double *entry = cell.matrix + place * n_;
      for (const int column : field_.nodes(number))
        field_.for_each_master(column, [&sum, value = weight * *entry++](int master, double share) {
          sum.add(master, share * value);
        });
      if (--cell.rows_left == 0)
        vacant_.push_back(cell.matrix);
    }
  }

private:
  struct RowShare {
    int cell, place;
    double weight;
  };
  struct Cell {
    double *matrix = nullptr;
    int rows_left = 0;
  };

  template <class Visitor>
  void for_each_share(const Visitor &visit) const {
    for (int cell = 0; cell < count_of(cells_); ++cell)
      for (int place = 0; place < static_cast<int>(n_); ++place)
        field_.for_each_master(field_.nodes(cell)[place],
                               [&](int node, double weight) { visit(cell, place, node, weight); });
  }

  double *find_room() {
    if (vacant_.empty())
      return rooms_.emplace_back(n_ * n_).data();
    double *room = vacant_.back();
    vacant_.pop_back();
    return room;
  }

  const Field &field_;
  std::size_t n_;
  CellMatrices matrices_;
  std::vector<std::size_t> starts_;
  std::vector<RowShare> shares_;
  std::vector<Cell> cells_;
  std::deque<Vector> rooms_;
  std::vector<double *> vacant_;
};
} // namespace

PrunedMatrix assemble_pruned(const Field &field, int quadrature_degree,
                             const std::vector<Term> &terms, ConstValues fixed, double negligible,
                             const SparseMatrix &right_factor) {
  const Ghosts &nodes = field.ghosts();
  const Vector is_fixed = field.expand(fixed);
  std::optional<RightFactor> right;
  if (right_factor)
    right.emplace(right_factor, nodes);
  CellRows cell_rows(field, quadrature_degree, terms);
  RowSum row(nodes.n_local());
  RowSum product_row(right ? right->columns().n_local() : 0);
  Rows large;
  Rows product;
  const std::size_t room = std::size_t(nodes.n_local()) * field.element().n_nodes();
  large.reserve(nodes.n_local(), room);
  product.reserve(nodes.n_local(), right ? room * 2 / 3 : 0);
  for (int i = 0; i < nodes.n_local(); ++i) {
    cell_rows.add_row(i, row);
    // Where ranks meet, each prunes its own part of the row.
    const double least = negligible * std::abs(row[i]);
    row.take([&](int j, double value) {
      if (j != i && is_fixed[i] + is_fixed[j] != 0)
        return;
      if (std::abs(value) >= least)
        large.add(nodes.global(j), value);
      if (right)
        right->add_row(j, value, product_row);
    });
    large.end_row();
    product_row.take([&](int j, double value) { product.add(right->columns().global(j), value); });
    product.end_row();
  }
  return {SparseMatrix::summed(nodes, field.numbering(), std::move(large)),
          right ? SparseMatrix::summed(nodes, right_factor.columns(), std::move(product))
                : SparseMatrix()};
}

} // namespace ethos
