#pragma once

#include <cstdint>

namespace ethos {

/// The number of an unknown, a node or a cell among those of all ranks.
using Index = std::int32_t;

/// Names a mesh entity in the same way on every rank.
using Key = std::uint64_t;

template <class Container>
int count_of(const Container &items) {
  return static_cast<int>(items.size());
}

constexpr int power(int base, int exponent) {
  return exponent == 0 ? 1 : base * power(base, exponent - 1);
}

/// A one-to-one map that spreads neighbouring integers over all 64 bits.
constexpr Key scramble(Key key) {
  key += 0x9e3779b97f4a7c15U;
  key = (key ^ (key >> 30U)) * 0xbf58476d1ce4e5b9U;
  key = (key ^ (key >> 27U)) * 0x94d049bb133111ebU;
  return key ^ (key >> 31U);
}

} // namespace ethos
