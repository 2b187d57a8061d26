#include <ethos/space/data_range.h>
#include <ethos/transport/fixed_nodes.h>

namespace ethos {

template <class Adder>
Vector FixedNodes::sum_over_faces(const ScalarCondition &condition, int width,
                                  const Adder &add_numbers) {
  Vector sums(std::size_t(width) * field_.n_local());
  for (const BoundaryFace &face : field_.mesh().boundary_faces()) {
    if (conditions_.on(face) != &condition)
      continue;
    const CellMap &map = faces_.at(face.cell, face.face).first;
    for (const int i : field_.element().face_nodes(face.face))
      // The masters of a hanging node may lie off its boundary.
      if (const int node = field_.nodes(face.cell)[i]; !field_.is_hanging(node))
        add_numbers(face, map, i, Values(sums).part(std::size_t(width) * node, width));
  }
  return field_.reduce(std::move(sums), width);
}

Vector FixedNodes::excess_conductivities(ConstValues conductivities) const {
  constexpr double far_better = 2;
  Vector best(field_.n_local());
  Vector with_value = best;
  for (int cell = 0; cell < field_.mesh().n_cells(); ++cell)
    for (const int node : field_.nodes(cell))
      best[node] = std::max(best[node], conductivities[cell]);
  for (const BoundaryFace &face : field_.mesh().boundary_faces())
    for (const int i : field_.element().face_nodes(face.face))
      if (double &own = with_value[field_.nodes(face.cell)[i]]; conditions_.has_value(face))
        own = std::max(own, conductivities[face.cell]);
  best = field_.reduce_maximum(std::move(best));
  add(best, -far_better, field_.reduce_maximum(std::move(with_value)));
  return best;
}

FixedNodes::FixedNodes(const ScalarDomain &domain, ConstValues conductivities)
    : field_(domain.space.nodes), settings_(domain.settings), conditions_(domain.conditions),
      faces_(field_, 3), ranges_(settings_.conditions.size()) {
  std::map<std::size_t, std::pair<const ScalarCondition *, Point>> chosen;
  for (const ScalarCondition &condition : settings_.conditions) {
    if (condition.is_flux)
      continue;
    const Vector sums = sum_over_faces(
        condition, 4, [](const BoundaryFace &, const CellMap &map, int, Values numbers) {
          Point normal;
          for (int q = 0; q < map.size(); ++q)
            normal += map.weight(q) / map.total_weight() * map.normal(q);
          add(numbers, 1, std::array{normal[0], normal[1], normal[2], 1.});
        });
    for (std::size_t node = 0; 4 * node < sums.size(); ++node)
      if (const Point total = load_point(&sums[4 * node], 3); sums[4 * node + 3] > 0)
        chosen[node] = {&condition, (1 / std::max(length(total), 1e-12)) * total};
  }
  const std::vector<Point> positions = field_.positions();
  const Vector excess = excess_conductivities(conductivities);
  for (const auto &[node, choice] : chosen)
    nodes_.push_back({node, choice.first, positions[node], choice.second, 0, excess[node] > 0});
}

Bounds FixedNodes::update() {
  Bounds range;
  mpi::agree([&] {
    for (Node &node : nodes_)
      range.include(node.value = node.condition->field.scalar(node.place, node.normal));
  });
  if (!settings_.keeps_bounds)
    return range.over_all_ranks();
  range.include(range_between_nodes());
  range = range.over_all_ranks();
  for (const ScalarCondition &condition : settings_.conditions)
    if (!condition.is_flux && condition.field.uses_place() && !condition.field.uses_normal())
      centre_jumps(condition, range.width());
  return range;
}

Bounds FixedNodes::range_between_nodes() {
  Bounds range;
  for (std::size_t k = 0; k < ranges_.size(); ++k) {
    const ScalarCondition &condition = settings_.conditions[k];
    if (!condition.is_flux && (ranges_[k].is_empty() || condition.field.uses("t"))) {
      std::vector<Patch> patches;
      for (const BoundaryFace &face : field_.mesh().boundary_faces())
        if (conditions_.on(face) == &condition)
          patches.push_back({face.cell, face.face});
      ranges_[k] = data_range(field_.mesh(), condition.field, patches);
    }
    range.include(ranges_[k]);
  }
  return range;
}

/// A node on a jump takes the mean of the sides, or the jump would move by a share of a cell.
void FixedNodes::centre_jumps(const ScalarCondition &condition, double range) {
  CellMap places(field_.mesh(), at_points(field_.element().nodes()));
  const Vector sums = sum_over_faces(
      condition, 2, [&](const BoundaryFace &face, const CellMap &map, int i, Values numbers) {
        places.select(face.cell);
        for (int q = 0; q < map.size(); ++q) {
          const Point beside = places.point(i) + 1e-6 * (map.point(q) - places.point(i));
          add(numbers, map.weight(q), std::array{condition.field.unchecked(beside)[0], 1.});
        }
      });
  for (Node &node : nodes_)
    if (const double mean = sums[2 * node.number] / sums[2 * node.number + 1];
        node.condition == &condition && std::abs(mean - node.value) > 1e-2 * range)
      node.value = mean;
}

void FixedNodes::impose(Values c) const {
  for (const Node &node : nodes_)
    if (!node.is_on_rim)
      c[node.number] = node.value;
}

void FixedNodes::clear(Values c) const {
  for (const Node &node : nodes_)
    if (!node.is_on_rim)
      c[node.number] = 0;
}

Vector FixedNodes::rim_flags() const {
  Vector flags(field_.n_owned());
  for (const Node &node : nodes_)
    flags[node.number] = node.is_on_rim ? 1 : 0;
  return flags;
}

void FixedNodes::impose_on_rim(Values c) const {
  for (const Node &node : nodes_)
    if (node.is_on_rim)
      c[node.number] = node.value;
}

} // namespace ethos
