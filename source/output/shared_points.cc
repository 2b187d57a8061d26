#include <ethos/output/shared_points.h>

#include <algorithm>
#include <numeric>

namespace ethos {

SharedPoints::SharedPoints(const Space &space, const std::vector<Point> &points, bool separate)
    : mesh_(space.mesh().whole()), per_cell_(count_of(points)),
      global_size_(std::int64_t(per_cell_) * mesh_.cell_numbering().size()) {
  if (separate)
    return;
  field_ = &space.for_scalars(mesh_).nodes;
  if (field_->has_ties() || field_->element().n_nodes() != per_cell_)
    field_ = &own_field_.emplace(mesh_, Element::lagrange(mesh_.shape(), space.degree()),
                                 Field::Ties::none);
  global_size_ = field_->numbering().size();
  const std::vector<Point> &places = field_->element().nodes();
  for (const Point &point : points)
    nodes_.push_back(static_cast<int>(std::min_element(places.begin(), places.end(),
                                                       [&](const Point &a, const Point &b) {
                                                         return length(a - point) <
                                                                length(b - point);
                                                       }) -
                                      places.begin()));
}

std::vector<std::int64_t> SharedPoints::connectivity() const {
  std::vector<std::int64_t> numbers(std::size_t(mesh_.n_cells()) * per_cell_);
  std::iota(numbers.begin(), numbers.end(),
            std::int64_t(per_cell_) * mesh_.cell_numbering().first());
  for (std::size_t k = 0; field_ != nullptr && k < numbers.size(); ++k)
    numbers[k] = field_->ghosts().global(
        field_->nodes(static_cast<int>(k / per_cell_))[nodes_[k % per_cell_]]);
  return numbers;
}

Vector SharedPoints::means(int components, const std::function<void(int, Values)> &value) const {
  Vector in_cell(std::size_t(per_cell_) * components);
  Vector sums(field_ != nullptr ? std::size_t(field_->n_local()) * components
                                : mesh_.n_cells() * in_cell.size());
  Vector uses(sums.size() / components);
  for (int cell = 0; cell < mesh_.n_cells(); ++cell) {
    value(cell, in_cell);
    for (int q = 0; q < per_cell_; ++q) {
      const std::size_t point =
          field_ != nullptr ? field_->nodes(cell)[nodes_[q]] : std::size_t(cell) * per_cell_ + q;
      if (std::isnan(in_cell[q * components]))
        continue;
      ++uses[point];
      for (int c = 0; c < components; ++c)
        sums[point * components + c] += in_cell[q * components + c];
    }
  }
  if (field_ != nullptr) {
    sums = field_->reduce(std::move(sums), components);
    uses = field_->reduce(std::move(uses));
  }
  for (std::size_t k = 0; k < sums.size(); ++k)
    sums[k] = uses[k / components] > 0 ? sums[k] / uses[k / components] : NAN;
  return sums;
}

} // namespace ethos
