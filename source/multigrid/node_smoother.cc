#include <ethos/base/dense.h>
#include <ethos/multigrid/smoother.h>

#include <algorithm>
#include <array>

namespace ethos {

namespace {
template <class T>
class NodeSmoother final : public Smoother<T> {
public:
  NodeSmoother(const SparseMatrix &matrix, int block, double factor) : block_(block) {
    for (int first = 0; first < matrix.n_rows(); first += block) {
      Vector entries(std::size_t(block) * block);
      for (int c = 0; c < block; ++c)
        matrix.entries().for_each(first + c, [&](int j, double value) {
          if (j >= first && j < first + block)
            entries[c * block + j - first] = factor * value;
        });
      if (!invert(entries, block))
        set_zero(entries);
      inverses_.insert(inverses_.end(), entries.begin(), entries.end());
    }
  }

  void apply(std::vector<T> &r) const override {
    for (std::size_t first = 0; first * block_ < inverses_.size(); first += block_) {
      std::array<T, 3> result{};
      for (int c = 0; c < block_; ++c)
        for (int d = 0; d < block_; ++d)
          result[c] += inverses_[(first + c) * block_ + d] * r[first + d];
      std::copy_n(result.begin(), block_, &r[first]);
    }
  }

private:
  int block_;
  std::vector<T> inverses_;
};
} // namespace

template <class T>
SharedSmoother<T> node_smoother(const SparseMatrix &matrix, int block, double factor) {
  return std::make_shared<NodeSmoother<T>>(matrix, block, factor);
}

template SharedSmoother<float> node_smoother(const SparseMatrix &, int, double);
template SharedSmoother<double> node_smoother(const SparseMatrix &, int, double);

} // namespace ethos
