#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/output/escaping.h>
#include <ethos/output/vtk_stream.h>

#include <zlib.h>

#include <algorithm>
#include <cstring>
#include <numeric>
#include <utility>

namespace ethos {

namespace {
constexpr std::uint64_t block_size = 1U << 16U;

/// VTK's blocks are all of one size, so a rank hands its bytes before the first block's start to
/// the rank on which that block began. Returns the rest, with those that it was handed.
std::string whole_blocks(Span<const char> data, const std::vector<std::uint64_t> &starts) {
  const std::uint64_t start = starts[mpi::rank()];
  const std::size_t head =
      std::min<std::size_t>(data.size(), (block_size - start % block_size) % block_size);
  std::vector<std::vector<char>> mail(mpi::size());
  if (head > 0)
    mail[std::upper_bound(starts.begin(), starts.end(), start - start % block_size) -
         starts.begin() - 1]
        .assign(data.begin(), data.begin() + head);
  std::string mine(data.begin() + head, data.end());
  for (const std::vector<char> &tail : mpi::exchange(mail))
    mine.append(tail.begin(), tail.end());
  return mine;
}

void append_compressed(std::string_view block, std::vector<char> &out) {
  const std::size_t first = out.size();
  uLongf size = compressBound(block.size());
  out.resize(first + size);
  if (compress2(reinterpret_cast<Bytef *>(&out[first]), &size,
                reinterpret_cast<const Bytef *>(block.data()), block.size(), Z_BEST_SPEED) != Z_OK)
    throw std::bad_alloc();
  out.resize(first + size);
}
} // namespace

std::string vtk_opening(const std::string &type) {
  const char *order = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? "LittleEndian" : "BigEndian";
  return format("<?xml version=\"1.0\"?>\n<VTKFile type=\"%s\" version=\"1.0\" byte_order=\"%s\" "
                "header_type=\"UInt64\" compressor=\"vtkZLibDataCompressor\">\n<%s>\n",
                type.c_str(), order, type.c_str());
}

VtkStream::VtkStream(std::filesystem::path file) : file_(std::move(file)) {
  if (mpi::is_root())
    stream_.open(file_, std::ios::binary);
}

void VtkStream::text(const std::string &xml) {
  if (mpi::is_root())
    stream_ << xml;
}

void VtkStream::bytes(const std::string &attributes, Span<const char> data) {
  std::vector<std::uint64_t> starts = mpi::gather(std::vector<std::uint64_t>{data.size()});
  starts.insert(starts.begin(), 0);
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  const std::string mine = whole_blocks(data, starts);

  std::vector<char> compressed;
  std::vector<std::uint64_t> sizes;
  for (std::size_t first = 0; first < mine.size(); first += block_size) {
    const std::size_t before = compressed.size();
    append_compressed(std::string_view(mine).substr(first, block_size), compressed);
    sizes.push_back(compressed.size() - before);
  }
  std::vector<std::uint64_t> header = mpi::gather(sizes, false);
  header.insert(header.begin(), {header.size(), block_size, (starts.back() - 1) % block_size + 1});
  text("<DataArray " + attributes + " format=\"binary\">" +
       base64(header.data(), header.size() * sizeof header[0]));

  // One rank at a time, so that the root never holds the whole. Base 64 takes three bytes at once.
  std::vector<char> pending;
  for (int rank = 0; rank < mpi::size(); ++rank) {
    const std::vector<char> part = mpi::gather(
        rank == mpi::rank() ? std::exchange(compressed, {}) : std::vector<char>(), false);
    pending.insert(pending.end(), part.begin(), part.end());
    const std::size_t size = rank + 1 == mpi::size() ? pending.size() : pending.size() / 3 * 3;
    text(base64(pending.data(), size));
    pending.erase(pending.begin(), pending.begin() + static_cast<std::ptrdiff_t>(size));
  }
  text("</DataArray>\n");
}

void VtkStream::close() {
  mpi::on_root([&] {
    stream_.close();
    if (!stream_)
      throw SystemError("cannot write '" + file_.string() + "': " + std::strerror(errno));
  });
}

} // namespace ethos
