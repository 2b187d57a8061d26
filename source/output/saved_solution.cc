#include <ethos/base/directory.h>
#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/mesh/cell_map.h>
#include <ethos/output/saved_solution.h>

#include <cerrno>
#include <cstring>
#include <fstream>
#include <numeric>

namespace ethos {

namespace {
constexpr std::array<char, 8> magic = {'E', 'T', 'H', 'O', 'S', 'S', 'O', 'L'};
constexpr std::uint64_t format_version = 1;

struct Header {
  std::array<char, 8> mark = magic;
  std::uint64_t version = format_version, dim = 0;
  std::array<std::uint64_t, 3> n_records{};
  std::uint64_t checksum = 0;
};

/// The records of one field: three coordinates, then the values there.
struct Table {
  const Field &field;
  int components;
  Values values; ///< empty for a cell pressure that the space does not have
  std::size_t width() const { return 3 + components; }
};

std::array<Table, 3> tables_of(const Space &space, Values x) {
  const Values pressure = space.pressure(x);
  return {{{space.velocity(), space.dim(), space.velocity(x)},
           {space.pressure(), 1, space.frame().continuous(pressure)},
           {space.cells(), 1, space.frame().cells(pressure)}}};
}

/// `first` counts the numbers of the file before these.
Key checksum(const Vector &numbers, std::size_t first) {
  Key total = 0;
  for (const double number : numbers) {
    Key bits = 0;
    std::memcpy(&bits, &number, sizeof bits);
    total += scramble(bits + first++);
  }
  return total;
}

Key sum_over_ranks(Key mine) {
  const std::vector<Key> all = mpi::gather(std::vector{mine});
  return std::accumulate(all.begin(), all.end(), Key{0});
}

std::streamoff offset_of(std::size_t number) {
  return static_cast<std::streamoff>(sizeof(Header) + number * sizeof(double));
}

/// The box of a fine lattice that a point falls in.
Key place_key(const Box &box, const Point &point, double shift) {
  Key key = 0;
  for (int d = 0; d < 3; ++d)
    key = scramble(key + static_cast<Key>(std::llround(
                             std::ldexp((point[d] - box.lower[d]) / box.diameter(), 30) + shift)));
  return key;
}

/// Finds each node's record by its place. Round-off may put a point across a lattice plane, so
/// those that are missing are looked for on a shifted lattice.
bool take_values(const Table &table, const Vector &records) {
  const Box &box = table.field.mesh().bounding_box();
  const std::vector<Point> positions = table.field.positions();
  std::vector<int> missing(positions.size());
  std::iota(missing.begin(), missing.end(), 0);
  for (const double shift : {0.137, 0.471, 0.803}) {
    std::vector<Key> keys;
    for (std::size_t first = 0; first < records.size(); first += table.width())
      keys.push_back(place_key(box, load_point(&records[first], 3), shift));
    const Directory directory(keys, records, static_cast<int>(table.width()));
    keys.clear();
    for (const int node : missing)
      keys.push_back(place_key(box, positions[node], shift));
    const Vector found = directory.find(keys);
    const double *record = found.data();
    for (const int node : std::exchange(missing, {})) {
      if (std::isnan(record[0]))
        missing.push_back(node);
      else if (!table.values.empty())
        std::copy_n(record + 3, table.components,
                    &table.values[std::size_t(node) * table.components]);
      record += table.width();
    }
    if (!mpi::any(!missing.empty()))
      return true;
  }
  return false;
}
} // namespace

bool is_saved_solution(const std::filesystem::path &file) {
  std::array<char, 8> mark{};
  std::ifstream(file, std::ios::binary).read(mark.data(), mark.size());
  return mark == magic;
}

void save_solution(const std::filesystem::path &file, const Space &space, ConstValues x) {
  const auto check = [&](bool is_written) {
    if (!is_written)
      throw SystemError("cannot write '" + file.string() + "': " + std::strerror(errno));
  };
  mpi::on_root([&] { check(std::ofstream(file).good()); });

  Vector copy(x.begin(), x.end());
  Header header;
  header.dim = space.dim();
  std::fstream stream(file, std::ios::in | std::ios::out | std::ios::binary);
  std::size_t table_start = 0;
  std::size_t number = 0;
  for (const Table &table : tables_of(space, copy)) {
    Vector records;
    std::size_t next = 0;
    for (const Point &position : table.field.positions()) {
      records.insert(records.end(), position.begin(), position.end());
      for (int c = 0; c < table.components; ++c)
        records.push_back(table.values.empty() ? 0 : table.values[next++]);
    }
    const std::size_t first = table_start + table.field.numbering().first() * table.width();
    stream.seekp(offset_of(first))
        .write(reinterpret_cast<const char *>(records.data()),
               static_cast<std::streamsize>(records.size() * sizeof(double)));
    header.checksum += checksum(records, first);
    header.n_records[number++] = table.field.numbering().size();
    table_start += table.field.numbering().size() * table.width();
  }
  header.checksum = sum_over_ranks(header.checksum);
  if (mpi::is_root())
    stream.seekp(0).write(reinterpret_cast<const char *>(&header), sizeof header);
  stream.close();
  mpi::agree([&] { check(stream.good()); });
}

Vector load_solution(const std::filesystem::path &folder, const Space &space,
                     const std::string &label) {
  std::error_code ignored;
  const std::filesystem::path file =
      std::filesystem::is_regular_file(folder, ignored) ? folder : folder / saved_solution_name;
  const auto refuse = [&](const std::string &cause) {
    throw InputError(label + ": '" + file.string() + "' " + cause);
  };
  Vector x(space.size());
  const auto tables = tables_of(space, x);
  std::array<Vector, 3> records;
  Header header;
  Key sum = 0;
  mpi::agree([&] {
    std::ifstream stream(file, std::ios::binary);
    if (!stream)
      refuse(std::string("cannot be read: ") + std::strerror(errno) +
             "; the earlier run needs 'Output/Save solution = true'");
    if (!stream.read(reinterpret_cast<char *>(&header), sizeof header) || header.mark != magic)
      refuse("is truncated, or no saved solution");
    if (header.version != format_version)
      refuse("has format " + std::to_string(header.version) + ", which a later Ethos wrote");
    std::size_t table_start = 0;
    for (std::size_t t = 0; t < tables.size(); ++t) {
      const Numbering &numbering = tables[t].field.numbering();
      if (header.dim != Key(space.dim()) || header.n_records[t] != Key(numbering.size()))
        refuse("is from another mesh or element: it has " + with_commas(1. * header.n_records[2]) +
               " cells and " + with_commas(1. * header.n_records[0]) +
               " velocity nodes, and this run " + with_commas(space.cells().numbering().size()) +
               " and " + with_commas(space.velocity().numbering().size()));
      const std::size_t first = table_start + numbering.first() * tables[t].width();
      records[t].resize(numbering.n_owned() * tables[t].width());
      if (!stream.seekg(offset_of(first))
               .read(reinterpret_cast<char *>(records[t].data()),
                     static_cast<std::streamsize>(records[t].size() * sizeof(double))))
        refuse("is truncated");
      sum += checksum(records[t], first);
      table_start += numbering.size() * tables[t].width();
    }
  });
  if (sum_over_ranks(sum) != header.checksum)
    refuse("is damaged: its checksum is wrong");
  for (std::size_t t = 0; t < tables.size(); ++t)
    if (!take_values(tables[t], records[t]))
      refuse("is from another mesh: its nodes lie elsewhere");
  return x;
}

} // namespace ethos
