#pragma once

#include <boost/core/noinit_adaptor.hpp>

#include <vector>

namespace ethos {

/// Values in single precision that are not cleared when they are made, which saves a pass.
using Floats = std::vector<float, boost::noinit_adaptor<std::allocator<float>>>;

/// With zeros after them, for kernels that read past the end.
inline Floats padded_floats(std::size_t size, std::size_t padding) {
  Floats values(size + padding);
  std::fill_n(values.data() + size, padding, 0);
  return values;
}

} // namespace ethos
