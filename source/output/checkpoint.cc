#include <ethos/base/error.h>
#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/output/checkpoint.h>
#include <ethos/output/folder.h>
#include <ethos/output/saved_solution.h>

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <fstream>

namespace ethos {

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(StepControl::State, step, steps, rejected, shortest_in_a_row,
                                   first_jump, largest_sizes, largest_errors)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(RunRecord, iterations, max_cell_flux, projection, averages_from,
                                   output_times, parameters, warnings)

namespace {
const std::string checkpoint_mark = "ETHOSCHK";
constexpr int checkpoint_format = 1;

std::vector<PlacedValues> tables_of(const Transport &transport, Checkpoint &checkpoint,
                                    bool with_walls) {
  const Space &space = transport.problem().space;
  const std::vector<Point> velocities = distinct_places(space.velocity());
  const std::vector<Point> pressures = distinct_places(space.pressure());
  const std::vector<Point> cells =
      space.frame().enriched ? space.cells().positions() : std::vector<Point>();
  std::vector<PlacedValues> tables;
  for (int l = 0; l < count_of(checkpoint.levels); ++l) {
    Vector &x = checkpoint.levels[l].parts[0];
    tables.push_back({format("velocity %d", l), velocities, space.dim(), space.velocity(x)});
    tables.push_back({format("continuous pressure %d", l), pressures, 1,
                      space.frame().continuous(space.pressure(x))});
    tables.push_back(
        {format("cell pressure %d", l), cells, 1, space.frame().cells(space.pressure(x))});
    for (int k = 0; k < transport.size(); ++k) {
      const Values state = checkpoint.levels[l].parts[1 + k];
      const std::size_t size = transport[k].scheme->size();
      tables.push_back(scalar_table(transport[k], state.part(0, size)));
      tables.back().name += format(" %d", l);
      tables.push_back({"transfers of " + tables.back().name, transport[k].scheme->further_places(),
                        1, state.part(size, state.size() - size)});
    }
  }
  if (with_walls) {
    std::vector<Point> places = distinct_surface_places(space.mesh());
    checkpoint.walls.sums.resize(places.size() * WallAverages::width);
    tables.push_back({"wall shear", std::move(places), WallAverages::width, checkpoint.walls.sums});
  }
  return tables;
}

/// A checkpoint must be on the disk before it replaces the last one.
void flush_to_disk(const std::filesystem::path &file) {
  const int descriptor = open(file.c_str(), O_WRONLY);
  const bool is_flushed = descriptor >= 0 && fdatasync(descriptor) == 0;
  const std::string cause = std::strerror(errno);
  close(descriptor);
  if (!is_flushed)
    throw SystemError("cannot write '" + file.string() + "': " + cause);
}
} // namespace

void Checkpoint::save(const std::filesystem::path &file, const Transport &transport) {
  Vector times;
  for (const TimeLevel &level : levels)
    times.push_back(level.time);
  mpi::on_root([&] { write_file(file, checkpoint_mark); });
  append_tables(file,
                {{"format", checkpoint_format},
                 {"times", times},
                 {"control", nlohmann::json(control)},
                 {"record", nlohmann::json(record)},
                 {"averaged", walls.duration}},
                tables_of(transport, *this, mpi::any(!walls.sums.empty())));
  mpi::agree([&] { flush_to_disk(file); });
}

Checkpoint Checkpoint::load(const std::filesystem::path &file, const Transport &transport) {
  const std::string label = "--resume: '" + file.string() + "'";
  mpi::agree([&] {
    std::ifstream stream(file, std::ios::binary);
    if (!stream)
      throw InputError(label + " cannot be read: " + std::strerror(errno) +
                       "; start the run without --resume, or name its folder with --output");
    if (std::string mark(checkpoint_mark.size(), ' ');
        !stream.read(mark.data(), static_cast<std::streamsize>(mark.size())) ||
        mark != checkpoint_mark)
      throw InputError(label + " is truncated, or no checkpoint");
  });
  const StoredTables stored(file, checkpoint_mark.size(), label);
  const nlohmann::json notes = stored.notes();
  if (notes["format"] != checkpoint_format)
    throw InputError(label + " has format " + notes["format"].dump() +
                     ", which a later Ethos wrote");
  Checkpoint result{{},
                    notes["control"].get<StepControl::State>(),
                    notes["record"].get<RunRecord>(),
                    {notes["averaged"].get<double>(), {}}};
  for (const double time : notes["times"].get<Vector>()) {
    result.levels.push_back({time, {Vector(transport.problem().space.size())}});
    for (int k = 0; k < transport.size(); ++k)
      result.levels.back().parts.emplace_back(transport[k].state.size());
  }
  for (const PlacedValues &table : tables_of(transport, result, stored.has("wall shear")))
    stored.fill(table, transport.problem().space.mesh().bounding_box());
  return result;
}

} // namespace ethos
