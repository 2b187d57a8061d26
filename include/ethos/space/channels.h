#pragma once

#include <ethos/space/field.h>

namespace ethos {

/// Solids may divide the fluid into separate channels. This says which one each of this rank's
/// nodes or cells lies in.
class ChannelMap {
public:
  /// All are in one.
  ChannelMap() = default;
  explicit ChannelMap(std::vector<int> channels)
      : channels_(std::make_shared<std::vector<int>>(std::move(channels))) {}

  int operator[](std::size_t i) const { return channels_ ? (*channels_)[i] : 0; }
  /// Adds each value to the sum of its channel, on this rank alone.
  void add_up(ConstValues values, Values sums) const;
  /// Adds to each value the constant of its channel.
  void shift(Values values, ConstValues constants) const;

private:
  std::shared_ptr<const std::vector<int>> channels_;
};

/// The parts of a mesh that a continuous field connects.
struct Channels {
  /// Collective.
  explicit Channels(const Field &field);

  int count = 1;
  ChannelMap of_nodes, of_cells;
};

} // namespace ethos
