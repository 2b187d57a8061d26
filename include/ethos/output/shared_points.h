#pragma once

#include <ethos/space/space.h>

#include <optional>

namespace ethos {

/// The points of a ParaView file: one for each node of the mesh, or one for each cell's use of it.
class SharedPoints {
public:
  /// `points` are those of one cell, each nearest to its own node of the velocity's degree.
  /// Collective.
  SharedPoints(const Space &space, const std::vector<Point> &points, bool separate);

  /// The numbers among all ranks' points, a cell after the other.
  std::vector<std::int64_t> connectivity() const;
  std::int64_t global_size() const { return global_size_; }

  /// For this rank's points, the mean of what value(cell, values) sets at the points of each cell.
  /// A cell that sets NaN does not count.
  Vector means(int components, const std::function<void(int cell, Values values)> &value) const;

private:
  const Mesh &mesh_;
  int per_cell_;
  std::optional<Field> own_field_;
  const Field *field_ = nullptr; ///< null for separate cells
  std::vector<int> nodes_;       ///< of the field's element, for each point
  std::int64_t global_size_;
};

} // namespace ethos
