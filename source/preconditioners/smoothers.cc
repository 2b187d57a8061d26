#include <ethos/base/dense.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/preconditioners/smoothers.h>
#include <ethos/preconditioners/trilinos.h>

#include <algorithm>
#include <array>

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
} // namespace

template <class T>
Smoother<T> ilu_smoother(const SparseMatrix &matrix, int components, double factor,
                         bool along_lines) {
  return [ilu = std::make_shared<IncompleteLu<T>>(matrix, components, factor, along_lines)](
             std::vector<T> &r) { ilu->solve(r); };
}

template <class T>
Smoother<T> patch_smoother(const SparseMatrix &matrix, int components, double factor,
                           const SparseMatrix &patches, std::vector<T> elsewhere) {
  const Rows lists = list_patches(patches);
  const SparseMatrix gather =
      matrix_by_rows(Numbering(count_of(lists.columns)), matrix.rows(),
                     [&](int i, Rows &rows) { rows.add(lists.columns[i], 1); });
  const SparseMatrix scatter = transpose(gather);
  for (int i = 0; i < scatter.n_rows(); ++i)
    if (scatter.entries().starts[i] < scatter.entries().starts[i + 1])
      std::fill_n(&elsewhere[std::size_t(i) * components], components, 0);

  struct Parts {
    CompactMatrix<T> gather, scatter;
    Operator inverse;
    std::vector<T> elsewhere, corrections;
    Vector residuals;
  };
  const auto parts = std::make_shared<Parts>(
      Parts{{gather, components},
            {scatter, components},
            local_inverse(patch_matrices(lists, gather * matrix, factor), components),
            std::move(elsewhere),
            {},
            Vector(lists.columns.size() * components)});
  return [parts](std::vector<T> &r) {
    parts->gather.multiply(r, [&](std::size_t first, std::size_t end, const T *values) {
      std::copy(values, values + (end - first), &parts->residuals[first]);
    });
    const Vector solved = parts->inverse(parts->residuals);
    parts->corrections.assign(solved.begin(), solved.end());
    parts->scatter.multiply(parts->corrections,
                            [&](std::size_t first, std::size_t end, const T *sums) {
                              for (std::size_t i = first; i < end; ++i)
                                r[i] = parts->elsewhere[i] * r[i] + sums[i - first];
                            });
  };
}

SparseMatrix all_components(const SparseMatrix &patches, int components) {
  return matrix_by_rows(
      patches.rows().times(components), patches.columns(), [&](int i, Rows &rows) {
        patches.for_each(i / components, [&](Index patch, double) { rows.add(patch, 1); });
      });
}

template <class T>
Smoother<T> node_smoother(const SparseMatrix &matrix, int block, double factor) {
  std::vector<T> inverses;
  for (int first = 0; first < matrix.n_rows(); first += block) {
    Vector entries(std::size_t(block) * block);
    for (int c = 0; c < block; ++c)
      matrix.entries().for_each(first + c, [&](int j, double value) {
        if (j >= first && j < first + block)
          entries[c * block + j - first] = factor * value;
      });
    if (!invert(entries, block))
      set_zero(entries);
    inverses.insert(inverses.end(), entries.begin(), entries.end());
  }
  return [block, inverses = std::move(inverses)](std::vector<T> &r) {
    for (std::size_t first = 0; first * block < inverses.size(); first += block) {
      std::array<T, 3> result{};
      for (int c = 0; c < block; ++c)
        for (int d = 0; d < block; ++d)
          result[c] += inverses[(first + c) * block + d] * r[first + d];
      std::copy_n(result.begin(), block, &r[first]);
    }
  };
}

#define ETHOS_INSTANTIATE_SMOOTHERS(T)                                                             \
  template Smoother<T> ilu_smoother(const SparseMatrix &, int, double, bool);                      \
  template Smoother<T> patch_smoother(const SparseMatrix &, int, double, const SparseMatrix &,     \
                                      std::vector<T>);                                             \
  template Smoother<T> node_smoother(const SparseMatrix &, int, double);
ETHOS_INSTANTIATE_SMOOTHERS(float)
ETHOS_INSTANTIATE_SMOOTHERS(double)

} // namespace ethos
