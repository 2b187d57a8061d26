#pragma once

#include <ethos/base/index.h>
#include <ethos/base/vector.h>

#include <optional>
#include <unordered_map>

namespace ethos {

/// A table of rows of numbers, spread over the ranks by key. All its functions are collective.
class Directory {
public:
  /// Each rank enters `width` values for each of its keys.
  Directory(const std::vector<Key> &keys, ConstValues rows, int width);

  /// The rows for any keys; a row of NaN where nobody entered the key.
  Vector find(const std::vector<Key> &keys) const;

private:
  int width_;
  std::unordered_map<Key, std::size_t> starts_;
  Vector rows_;
};

} // namespace ethos
