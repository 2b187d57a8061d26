#include <ethos/base/directory.h>
#include <ethos/base/error.h>
#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/mesh/cell_map.h>
#include <ethos/output/placed_values.h>

#include <zlib.h>

#include <cstring>
#include <fstream>
#include <numeric>

namespace ethos {

namespace {
/// The box of a fine lattice that a point falls in.
Key place_key(const Box &box, const Point &point, double shift) {
  Key key = 0;
  for (int d = 0; d < 3; ++d)
    key = scramble(key + static_cast<Key>(std::llround(
                             std::ldexp((point[d] - box.lower[d]) / box.diameter(), 30) + shift)));
  return key;
}

struct BlockHeader {
  std::uint64_t text_bytes = 0, text_checksum = 0;
};

Key text_checksum(const std::string &text) {
  return crc32_z(0, reinterpret_cast<const Bytef *>(text.data()), text.size());
}

std::streamoff offset_of(std::size_t start, std::size_t number) {
  return static_cast<std::streamoff>(start + number * sizeof(double));
}
} // namespace

Key checksum(const Vector &numbers, std::size_t first) {
  Key total = 0;
  for (const double number : numbers) {
    Key bits = 0;
    std::memcpy(&bits, &number, sizeof bits);
    total += scramble(bits + first++);
  }
  const std::vector<Key> all = mpi::gather(std::vector{total});
  return std::accumulate(all.begin(), all.end(), Key{0});
}

Vector records_of(const std::vector<Point> &places, ConstValues values, int components) {
  Vector records;
  std::size_t next = 0;
  for (const Point &place : places) {
    records.insert(records.end(), place.begin(), place.end());
    for (int c = 0; c < components; ++c)
      records.push_back(values.empty() ? 0 : values[next++]);
  }
  return records;
}

bool take_values(const Box &domain, const std::vector<Point> &places, const Vector &records,
                 int components, Values values) {
  const int width = 3 + components;
  std::vector<int> missing(places.size());
  std::iota(missing.begin(), missing.end(), 0);
  // Round-off may put a point across a lattice plane, so those that are missing are looked for on a
  // shifted lattice.
  for (const double shift : {0.137, 0.471, 0.803}) {
    std::vector<Key> keys;
    for (std::size_t first = 0; first < records.size(); first += width)
      keys.push_back(place_key(domain, load_point(&records[first], 3), shift));
    const Directory directory(keys, records, width);
    keys.clear();
    for (const int place : missing)
      keys.push_back(place_key(domain, places[place], shift));
    const Vector found = directory.find(keys);
    const double *record = found.data();
    for (const int place : std::exchange(missing, {})) {
      if (std::isnan(record[0]))
        missing.push_back(place);
      else if (!values.empty())
        std::copy_n(record + 3, components, &values[std::size_t(place) * components]);
      record += width;
    }
    if (!mpi::any(!missing.empty()))
      return true;
  }
  return false;
}

std::vector<Point> distinct_places(const Field &field) {
  constexpr double share = 0.0618; // no simple fraction, so that no node lands on another
  CellMap nodes(field.mesh(), at_points(field.element().nodes()));
  Vector offsets(3 * std::size_t(field.n_local()));
  for (int cell = 0; cell < field.mesh().n_cells(); ++cell) {
    nodes.select(cell);
    const Point centre = field.mesh().bounding_box(cell).centre();
    for (int i = 0; i < nodes.size(); ++i)
      add(Values(offsets).part(3 * std::size_t(field.nodes(cell)[i]), 3), share,
          centre - nodes.point(i));
  }
  offsets = field.reduce(std::move(offsets), 3);
  std::vector<Point> places = field.positions();
  for (std::size_t node = 0; node < places.size(); ++node)
    places[node] += load_point(&offsets[3 * node], 3);
  return places;
}

void append_tables(RootFile &file, Json notes, const std::vector<PlacedValues> &tables) {
  notes["tables"] = Json::object();
  std::size_t table_start = 0;
  for (const auto &[name, places, components, values] : tables) {
    const Numbering numbering(count_of(places));
    const std::size_t first = table_start + std::size_t(numbering.first()) * (3 + components);
    notes["tables"][name] = {{"records", numbering.size()},
                             {"components", components},
                             {"checksum", checksum(records_of(places, values, components), first)}};
    table_start += std::size_t(numbering.size()) * (3 + components);
  }
  const std::string text = json_text(notes);
  const BlockHeader header{text.size(), text_checksum(text)};
  file.write(&header, sizeof header);
  file.write(text.data(), text.size());
  for (const PlacedValues &table : tables)
    file.write_from_all(records_of(table.places, table.values, table.components));
}

Json read_notes(std::istream &stream, std::size_t offset, const std::string &label) {
  const std::streamoff size = stream.seekg(0, std::ios::end).tellg();
  BlockHeader header;
  if (!stream.seekg(offset_of(offset, 0)).read(reinterpret_cast<char *>(&header), sizeof header) ||
      header.text_bytes > static_cast<std::uint64_t>(size))
    throw InputError(label + " is truncated");
  std::string text(header.text_bytes, '\0');
  // A crash may leave zeros, which are an empty text with its checksum.
  if (!stream.read(text.data(), static_cast<std::streamsize>(text.size())) || text.empty() ||
      text_checksum(text) != header.text_checksum)
    throw InputError(label + " is damaged: its checksum is wrong");
  return Json::parse(text);
}

StoredTables::StoredTables(const std::filesystem::path &file, std::size_t offset, std::string label)
    : label_(std::move(label)) {
  std::ifstream stream(file, std::ios::binary);
  mpi::agree([&] { notes_ = read_notes(stream, offset, label_); });
  const std::size_t start = stream.tellg();
  std::size_t table_start = 0;
  for (const auto &item : notes_["tables"].items()) {
    const Json &table = item.value();
    const Numbering numbering = equal_runs(table["records"].get<Index>());
    const std::size_t width = 3 + table["components"].get<std::size_t>();
    const std::size_t first = table_start + numbering.first() * width;
    Vector &records = records_[item.key()] = Vector(numbering.n_owned() * width);
    stream.seekg(offset_of(start, first))
        .read(reinterpret_cast<char *>(records.data()), offset_of(0, records.size()));
    if (mpi::any(!stream))
      refuse("is truncated");
    if (checksum(records, first) != table["checksum"].get<Key>())
      refuse("is damaged: its checksum is wrong");
    table_start += numbering.size() * width;
  }
}

void StoredTables::refuse(const std::string &cause) const {
  throw InputError(label_ + " " + cause);
}

void StoredTables::fill(const PlacedValues &table, const Box &domain) const {
  if (!has(table.name))
    refuse("is from another problem: it has no " + quote(table.name));
  const Json &stored = notes_["tables"][table.name];
  const Index wanted = Numbering(count_of(table.places)).size();
  if (stored["records"] != wanted || stored["components"] != table.components)
    refuse("is from another mesh or element: it has " + with_commas(number(stored["records"])) +
           " places for " + quote(table.name) + ", and this run " + with_commas(wanted));
  if (!take_values(domain, table.places, records_.at(table.name), table.components, table.values))
    refuse("is from another mesh: its nodes lie elsewhere");
}

} // namespace ethos
