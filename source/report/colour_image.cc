#include <ethos/base/geometry.h>
#include <ethos/output/escaping.h>
#include <ethos/report/colour_image.h>

#include <zlib.h>

namespace ethos {

namespace {
/// From Oklab's lightness, chroma and hue in degrees (Ottosson's definition) to sRGB.
std::array<std::uint8_t, 3> to_rgb(double lightness, double chroma, double hue) {
  const Point lab(lightness, chroma * std::cos(hue * pi / 180), chroma * std::sin(hue * pi / 180));
  Point cones = Tensor{{{1, 0.3963377774, 0.2158037573},
                        {1, -0.1055613458, -0.0638541728},
                        {1, -0.0894841775, -1.2914855480}}} *
                lab;
  for (double &response : cones)
    response = std::pow(response, 3);
  const Point linear = Tensor{{{4.0767416621, -3.3077115913, 0.2309699292},
                               {-1.2684380046, 2.6097574011, -0.3413193965},
                               {-0.0041960863, -0.7034186147, 1.7076147010}}} *
                       cones;
  std::array<std::uint8_t, 3> rgb{};
  for (int c = 0; c < 3; ++c) {
    const double value = std::clamp(linear[c], 0., 1.);
    rgb[c] = static_cast<std::uint8_t>(std::lround(
        255 * (value < 0.0031308 ? 12.92 * value : 1.055 * std::pow(value, 1 / 2.4) - 0.055)));
  }
  return rgb;
}

std::string big_endian(std::size_t value) {
  return {char(value >> 24U), char(value >> 16U), char(value >> 8U), char(value)};
}

std::string chunk(const char *type, const std::string &data) {
  const std::string body = type + data;
  return big_endian(data.size()) + body +
         big_endian(crc32(0, reinterpret_cast<const Bytef *>(body.data()), body.size()));
}
} // namespace

ColourMap sequential_colours() {
  ColourMap colours;
  for (int i = 0; i < transparent; ++i) {
    const double t = i / 254.;
    colours.push_back(to_rgb(0.28 + 0.64 * t, 0.125 - 0.17 * t + 0.22 * t * t, 305 - 203 * t));
  }
  return colours;
}

ColourMap diverging_colours() {
  ColourMap colours;
  for (int i = 0; i < transparent; ++i) {
    const double t = i / 127. - 1;
    colours.push_back(to_rgb(0.97 - 0.52 * std::abs(t), 0.15 * std::abs(t), t < 0 ? 256 : 28));
  }
  return colours;
}

std::string png_address(int width, const std::vector<std::uint8_t> &pixels,
                        const ColourMap &colours) {
  std::vector<Bytef> rows;
  for (auto row = pixels.begin(); row != pixels.end(); row += width) {
    rows.push_back(0); // no filter
    rows.insert(rows.end(), row, row + width);
  }
  uLongf size = compressBound(rows.size());
  std::string packed(size, '\0');
  compress2(reinterpret_cast<Bytef *>(packed.data()), &size, rows.data(), rows.size(), 3);
  packed.resize(size);
  std::string palette;
  for (const auto &colour : colours)
    palette.append(colour.begin(), colour.end());
  palette.resize(std::size_t(3) * 256);
  const std::string png =
      "\x89PNG\r\n\x1a\n" +
      chunk("IHDR",
            big_endian(width) + big_endian(pixels.size() / width) + std::string{8, 3, 0, 0, 0}) +
      chunk("PLTE", palette) + chunk("tRNS", std::string(transparent, '\xff') + '\0') +
      chunk("IDAT", packed) + chunk("IEND", "");
  return "data:image/png;base64," + base64(png.data(), png.size());
}

} // namespace ethos
