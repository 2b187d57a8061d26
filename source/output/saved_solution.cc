#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/output/placed_values.h>
#include <ethos/output/saved_solution.h>

#include <cerrno>
#include <cstring>
#include <fstream>

namespace ethos {

namespace {
constexpr std::array<char, 8> magic = {'E', 'T', 'H', 'O', 'S', 'S', 'O', 'L'};
constexpr std::uint64_t format_version = 1;

struct Header {
  std::array<char, 8> mark = magic;
  std::uint64_t version = format_version, components = 0; ///< of the velocity
  std::array<std::uint64_t, 3> n_records{};
  std::uint64_t checksum = 0;
};

/// The records of one field: three coordinates, then the values there.
struct FieldTable {
  const Field &field;
  int components;
  Values values; ///< empty for a cell pressure that the space does not have
  std::size_t width() const { return 3 + components; }
};

std::array<FieldTable, 3> tables_of(const Space &space, Values x) {
  const Values pressure = space.pressure(x);
  return {{{space.velocity(), space.components(), space.velocity(x)},
           {space.pressure(), 1, space.frame().continuous(pressure)},
           {space.cells(), 1, space.frame().cells(pressure)}}};
}

std::streamoff offset_of(std::size_t number) {
  return static_cast<std::streamoff>(sizeof(Header) + number * sizeof(double));
}
} // namespace

std::filesystem::path saved_solution_in(const std::filesystem::path &folder) {
  std::error_code ignored;
  return std::filesystem::is_regular_file(folder, ignored) ? folder : folder / saved_solution_name;
}

bool is_saved_solution(const std::filesystem::path &file) {
  std::array<char, 8> mark{};
  std::ifstream(file, std::ios::binary).read(mark.data(), mark.size());
  return mark == magic;
}

void save_solution(const std::filesystem::path &file, const Space &space, ConstValues x,
                   const std::vector<PlacedValues> &scalars) {
  Vector copy(x.begin(), x.end());
  Header header;
  header.components = space.components();
  RootFile out(file);
  out.write(&header, sizeof header);
  std::size_t table_start = 0;
  std::size_t number = 0;
  for (const FieldTable &table : tables_of(space, copy)) {
    Vector records = records_of(table.field.positions(), table.values, table.components);
    header.checksum +=
        checksum(records, table_start + table.field.numbering().first() * table.width());
    header.n_records[number++] = table.field.numbering().size();
    table_start += table.field.numbering().size() * table.width();
    out.write_from_all(std::move(records));
  }
  if (!scalars.empty())
    append_tables(out, Json::object(), scalars);
  out.rewind();
  out.write(&header, sizeof header);
  out.close();
}

PlacedValues scalar_table(const Transport::Scalar &scalar, Values unknowns) {
  return {name_of(scalar.settings.scheme) + " scalar " + scalar.settings.name,
          distinct_places(scalar.scheme->unknowns()), 1, unknowns};
}

std::optional<StoredTables> saved_scalars(const std::filesystem::path &folder, const Space &space,
                                          const std::string &label) {
  const std::filesystem::path file = saved_solution_in(folder);
  Vector x(space.size());
  std::size_t numbers = 0;
  for (const FieldTable &table : tables_of(space, x))
    numbers += table.field.numbering().size() * table.width();
  const std::size_t start = offset_of(numbers);
  std::error_code ignored;
  if (!mpi::any(std::filesystem::file_size(file, ignored) > start))
    return std::nullopt;
  return StoredTables(file, start, label + ": '" + file.string() + "'");
}

Vector load_solution(const std::filesystem::path &folder, const Space &space,
                     const std::string &label) {
  const std::filesystem::path file = saved_solution_in(folder);
  const auto refuse = [&](const std::string &cause) {
    throw InputError(label + ": '" + file.string() + "' " + cause);
  };
  Vector x(space.size());
  const auto tables = tables_of(space, x);
  std::array<Vector, 3> records;
  Header header;
  std::array<std::size_t, 3> firsts{};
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
      if (header.n_records[t] != Key(numbering.size()))
        refuse("is from another mesh or element: it has " + with_commas(1. * header.n_records[2]) +
               " cells and " + with_commas(1. * header.n_records[0]) +
               " velocity nodes, and this run " + with_commas(space.cells().numbering().size()) +
               " and " + with_commas(space.velocity().numbering().size()));
      if (header.components != Key(space.components()))
        refuse("has a velocity of " + std::to_string(header.components) +
               " components, and this run one of " + std::to_string(space.components()));
      const std::size_t first = table_start + numbering.first() * tables[t].width();
      records[t].resize(numbering.n_owned() * tables[t].width());
      if (!stream.seekg(offset_of(first))
               .read(reinterpret_cast<char *>(records[t].data()),
                     static_cast<std::streamsize>(records[t].size() * sizeof(double))))
        refuse("is truncated");
      firsts[t] = first;
      table_start += numbering.size() * tables[t].width();
    }
  });
  Key sum = 0;
  for (std::size_t t = 0; t < tables.size(); ++t)
    sum += checksum(records[t], firsts[t]);
  if (sum != header.checksum)
    refuse("is damaged: its checksum is wrong");
  for (std::size_t t = 0; t < tables.size(); ++t)
    if (!take_values(space.mesh().bounding_box(), tables[t].field.positions(), records[t],
                     tables[t].components, tables[t].values))
      refuse("is from another mesh: its nodes lie elsewhere");
  return x;
}

} // namespace ethos
