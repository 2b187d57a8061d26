#include <ethos/assembled/constrained.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/transport/face_fit.h>

namespace ethos {

namespace {
/// Of a condition that only keeps a corner cell's gradient finite.
constexpr double faint = 1e-6;
} // namespace

FaceFit::FaceFit(const CellLinks &cells, std::vector<Known> beyond_links, int dim)
    : cells_(cells), known_(std::move(beyond_links)), slopes_(known_.size()) {
  Vector moments(9 * std::size_t(cells.n_local()));
  for (std::size_t l = 0; l < known_.size(); ++l) {
    const Link &link = cells.links()[l];
    const Point along = known_[l] == Known::value ? link.to_other : link.area;
    const Point direction = (1 / length(along)) * along;
    if (known_[l] != Known::nothing)
      slopes_[l] = (1 / length(along)) * direction;
    const double weight = known_[l] == Known::nothing ? faint : 1;
    for (const int cell : {link.cell, link.other})
      for (int k = 0; k < 9 && cell >= 0; ++k)
        moments[9 * std::size_t(cell) + k] += weight * direction[k / 3] * direction[k % 3];
  }
  moments = cells.reduce(std::move(moments), 9);
  for (std::size_t first = 0; first < moments.size(); first += 9) {
    Tensor moment = {load_point(&moments[first], 3), load_point(&moments[first + 3], 3),
                     load_point(&moments[first + 6], 3)};
    moment[2][2] += dim == 2 ? 1 : 0;
    inverse_moments_.push_back(inverse_transposed(moment));
  }
}

SparseMatrix FaceFit::matrix() const {
  Vector inverses;
  for (const Tensor &inverse : inverse_moments_)
    for (const Point &row : inverse)
      inverses.insert(inverses.end(), row.begin(), row.end());
  const SparseMatrix differences = cells_.link_matrix(1, [&](std::size_t l) {
    const double sign = known_[l] == Known::value ? 1 : 0;
    return std::array{Point(-sign, 0, 0), Point(sign, 0, 0)};
  });
  return node_blocks(inverses, 3) *
         transpose(cells_.link_matrix(3,
                                      [&](std::size_t l) {
                                        return std::array{slopes_[l], slopes_[l]};
                                      })) *
         differences;
}

Vector FaceFit::gradients(ConstValues means, ConstValues data, double data_share) const {
  Vector sums(3 * means.size());
  const auto add_to = [&](std::size_t cell, const Point &part) {
    store_point(load_point(&sums[3 * cell], 3) + part, &sums[3 * cell], 3);
  };
  for (std::size_t l = 0; l < known_.size(); ++l) {
    const Link &link = cells_.links()[l];
    const double beyond = link.other < 0 ? data_share * data[l] : means[link.other];
    const Point part =
        (known_[l] == Known::value ? beyond - means[link.cell] : beyond) * slopes_[l];
    add_to(link.cell, part);
    if (link.other >= 0)
      add_to(link.other, part);
  }
  sums = cells_.reduce(std::move(sums), 3);
  for (std::size_t cell = 0; cell < inverse_moments_.size(); ++cell)
    store_point(inverse_moments_[cell] * load_point(&sums[3 * cell], 3), &sums[3 * cell], 3);
  return sums;
}

} // namespace ethos
