#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

namespace ethos {

/// 255 colours whose lightness, in the Oklab space, changes at a constant rate.
using ColourMap = std::vector<std::array<std::uint8_t, 3>>;

/// From dark violet through teal to yellow.
ColourMap sequential_colours();
/// From blue through near white to red.
ColourMap diverging_colours();

constexpr std::uint8_t transparent = 255;

/// A PNG as a data: address. The pixels index the colours, by rows from the top.
std::string png_address(int width, const std::vector<std::uint8_t> &pixels,
                        const ColourMap &colours);

} // namespace ethos
