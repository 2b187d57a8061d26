#pragma once

#include <ethos/base/index.h>
#include <ethos/base/vector.h>

#include <algorithm>
#include <string>

namespace ethos {

/// The unknowns of a System, or its residuals, as one vector of named blocks: the velocity and the
/// pressure, if the flow takes part, and then each scalar.
class State {
public:
  Vector values;

  void append(const std::string &name, ConstValues block) {
    values.insert(values.end(), block.begin(), block.end());
    blocks_.push_back({name, values.size() - block.size(), block.size()});
  }
  /// Other values in the same blocks.
  State with(Vector others) const {
    State state;
    state.values = std::move(others);
    state.blocks_ = blocks_;
    return state;
  }

  Values operator[](const std::string &name) {
    return Values(values).part(find(name).first, find(name).size);
  }
  ConstValues operator[](const std::string &name) const {
    return ConstValues(values).part(find(name).first, find(name).size);
  }
  /// The velocity and the pressure together.
  Values flow() { return Values(values).part(0, flow_size()); }
  ConstValues flow() const { return ConstValues(values).part(0, flow_size()); }
  /// All the scalars.
  Values scalars() { return Values(values).part(flow_size(), values.size() - flow_size()); }

private:
  struct Block {
    std::string name;
    std::size_t first, size;
  };

  const Block &find(const std::string &name) const {
    return *std::find_if(blocks_.begin(), blocks_.end(),
                         [&](const Block &block) { return block.name == name; });
  }
  std::size_t flow_size() const {
    return blocks_[0].name == "velocity" ? blocks_[0].size + blocks_[1].size : 0;
  }

  std::vector<Block> blocks_;
};

} // namespace ethos
