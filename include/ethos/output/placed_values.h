#pragma once

#include <ethos/base/geometry.h>
#include <ethos/base/index.h>
#include <ethos/output/json.h>
#include <ethos/output/root_file.h>
#include <ethos/space/field.h>

#include <filesystem>
#include <map>

namespace ethos {

// Values that are stored with their places, so that any number of ranks can read them. All
// functions are collective.

/// Adds, over all ranks, a hash of each number's bits and position. `first` counts the numbers of
/// the file before this rank's.
Key checksum(const Vector &numbers, std::size_t first);

/// Each place's coordinates, and then its values; zeros if `values` is empty.
Vector records_of(const std::vector<Point> &places, ConstValues values, int components);

/// Finds the values of each place among the records of all ranks. Returns false if one is missing.
bool take_values(const Box &domain, const std::vector<Point> &places, const Vector &records,
                 int components, Values values);

/// The owned nodes, each moved a little into its cells, so that those on the two sides of a thin
/// wall differ.
std::vector<Point> distinct_places(const Field &field);

struct PlacedValues {
  std::string name;
  std::vector<Point> places;
  int components;
  Values values;
};

/// Adds a block of notes and tables to the end of a file. doc/output.md has its format.
void append_tables(RootFile &file, Json notes, const std::vector<PlacedValues> &tables);

/// The notes of the block at an offset, which the stream is left behind. Its InputErrors begin with
/// `label`. Not collective.
Json read_notes(std::istream &stream, std::size_t offset, const std::string &label);

class StoredTables {
public:
  /// Reads the block that starts at an offset. Its InputErrors begin with `label`.
  StoredTables(const std::filesystem::path &file, std::size_t offset, std::string label);

  const Json &notes() const { return notes_; }
  bool has(const std::string &name) const { return notes_["tables"].contains(name); }
  /// Sets the table's values, and refuses one from another mesh.
  void fill(const PlacedValues &table, const Box &domain) const;

private:
  [[noreturn]] void refuse(const std::string &cause) const;

  std::string label_;
  Json notes_;
  std::map<std::string, Vector> records_;
};

} // namespace ethos
