#include <ethos/assembled/trilinos.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/multigrid/compact_matrix.h>
#include <ethos/multigrid/smoother.h>

#include <algorithm>

namespace ethos {

namespace {
/// A larger patch is cut up, since its factors would cost more than the iterations they save.
constexpr std::size_t largest_patch = 40000;

/// The patches one after the other, each as its sorted unknowns.
Rows list_patches(const SparseMatrix &patches) {
  const SparseMatrix by_patch = transpose(patches);
  Rows lists;
  std::vector<Index> unknowns;
  for (int patch = 0; patch < by_patch.n_rows(); ++patch) {
    unknowns.clear();
    by_patch.for_each(patch, [&](Index unknown, double) { unknowns.push_back(unknown); });
    std::sort(unknowns.begin(), unknowns.end());
    for (std::size_t k = 0; k < unknowns.size(); ++k) {
      lists.columns.push_back(unknowns[k]);
      if ((k + 1) % largest_patch == 0 || k + 1 == unknowns.size())
        lists.end_row();
    }
  }
  return lists;
}

/// The block diagonal matrix of the patches, from the whole rows of their unknowns.
SparseMatrix patch_matrices(const Rows &lists, const SparseMatrix &whole_rows, double factor) {
  const Numbering &numbering = whole_rows.rows();
  const Index *all = lists.columns.data();
  std::size_t patch = 0;
  return matrix_by_rows(numbering, numbering, [&](int i, Rows &rows) {
    patch += std::size_t(i) == lists.starts[patch + 1] ? 1 : 0;
    const Index *end = all + lists.starts[patch + 1];
    whole_rows.for_each(i, [&](Index column, double value) {
      if (const Index *found = std::lower_bound(all + lists.starts[patch], end, column);
          found != end && *found == column && value != 0)
        rows.add(numbering.first() + static_cast<Index>(found - all), factor * value);
    });
  });
}

template <class T>
class PatchSmoother final : public Smoother<T> {
public:
  PatchSmoother(const SparseMatrix &matrix, int components, double factor, const Rows &lists,
                std::vector<T> elsewhere)
      : elsewhere_(std::move(elsewhere)), residuals_(lists.columns.size() * components) {
    const SparseMatrix gather =
        matrix_by_rows(Numbering(count_of(lists.columns)), matrix.rows(),
                       [&](int i, Rows &rows) { rows.add(lists.columns[i], 1); });
    const SparseMatrix scatter = transpose(gather);
    for (int i = 0; i < scatter.n_rows(); ++i)
      if (scatter.entries().starts[i] < scatter.entries().starts[i + 1])
        std::fill_n(&elsewhere_[std::size_t(i) * components], components, 0);
    gather_ = {gather, components};
    scatter_ = {scatter, components};
    inverse_ = local_inverse(patch_matrices(lists, gather * matrix, factor), components);
  }

  void apply(std::vector<T> &r) const override {
    gather_.multiply(r, [&](std::size_t first, std::size_t end, const T *values) {
      std::copy(values, values + (end - first), &residuals_[first]);
    });
    const Vector solved = inverse_(residuals_);
    corrections_.assign(solved.begin(), solved.end());
    scatter_.multiply(corrections_, [&](std::size_t first, std::size_t end, const T *sums) {
      for (std::size_t i = first; i < end; ++i)
        r[i] = elsewhere_[i] * r[i] + sums[i - first];
    });
  }

private:
  CompactMatrix<T> gather_, scatter_;
  Operator inverse_;
  std::vector<T> elsewhere_;
  mutable std::vector<T> corrections_;
  mutable Vector residuals_;
};
} // namespace

template <class T>
SharedSmoother<T> patch_smoother(const SparseMatrix &matrix, int components, double factor,
                                 const SparseMatrix &patches, std::vector<T> elsewhere) {
  return std::make_shared<PatchSmoother<T>>(matrix, components, factor, list_patches(patches),
                                            std::move(elsewhere));
}

template SharedSmoother<float> patch_smoother(const SparseMatrix &, int, double,
                                              const SparseMatrix &, std::vector<float>);
template SharedSmoother<double> patch_smoother(const SparseMatrix &, int, double,
                                               const SparseMatrix &, std::vector<double>);

SparseMatrix all_components(const SparseMatrix &patches, int components) {
  return matrix_by_rows(
      patches.rows().times(components), patches.columns(), [&](int i, Rows &rows) {
        patches.for_each(i / components, [&](Index patch, double) { rows.add(patch, 1); });
      });
}

} // namespace ethos
