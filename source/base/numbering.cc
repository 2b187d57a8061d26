#include <ethos/base/mpi.h>
#include <ethos/base/numbering.h>

#include <algorithm>

namespace ethos {

Numbering::Numbering(int n_owned) : n_owned_(n_owned) {
  for (const int count : mpi::bytes::gather_counts(n_owned))
    starts_.push_back(starts_.back() + count);
  first_ = starts_[mpi::rank()];
}

int Numbering::owner(Index index) const {
  return static_cast<int>(std::upper_bound(starts_.begin(), starts_.end(), index) -
                          starts_.begin()) -
         1;
}

Numbering Numbering::times(int components) const {
  Numbering result = *this;
  for (Index &start : result.starts_)
    start *= components;
  result.first_ *= components;
  result.n_owned_ *= components;
  return result;
}

Numbering equal_runs(Index size) {
  const std::int64_t n_ranks = mpi::size();
  const auto first = [&](std::int64_t rank) { return (size * rank + n_ranks - 1) / n_ranks; };
  return Numbering(static_cast<int>(first(mpi::rank() + 1) - first(mpi::rank())));
}

} // namespace ethos
