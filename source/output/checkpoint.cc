#include <ethos/base/error.h>
#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/output/checkpoint.h>
#include <ethos/output/saved_solution.h>

#include <cerrno>
#include <cstring>
#include <fstream>

namespace ethos {

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(StepControl::State, step, steps, rejected, shortest_in_a_row,
                                   first_jump, largest_sizes, largest_errors, last_error)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(PlanChoice::Account, regret, decade, patience)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(PlanChoice::Experience, current, accounts, work, decades)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Bounds, lower, upper)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Doubt, kind, size, flux, text)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(RunRecord, iterations, max_cell_flux, projection, averages_from,
                                   output_times, parameters, warnings, doubts, largest_speed,
                                   periods, period_change)

namespace {
const std::string checkpoint_mark = "ETHOSCHK";
constexpr int checkpoint_format = 2;
const std::string volumes_prefix = "volumes of ";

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
    tables.push_back({format("velocity %d", l), velocities, space.components(), space.velocity(x)});
    tables.push_back({format("continuous pressure %d", l), pressures, 1,
                      space.frame().continuous(space.pressure(x))});
    tables.push_back(
        {format("cell pressure %d", l), cells, 1, space.frame().cells(space.pressure(x))});
    for (int k = 0; k < transport.size(); ++k) {
      const Values state = checkpoint.levels[l].parts[1 + k];
      const std::size_t size = transport[k].scheme->size();
      tables.push_back(scalar_table(transport[k], state.part(0, size)));
      tables.back().name += format(" %d", l);
      const std::string name = tables.back().name;
      std::vector<Point> places = transport[k].scheme->further_places();
      tables.push_back({"transfers of " + name, places, 1, state.part(size, places.size())});
      const Values volumes = state.part(size + places.size(), state.size() - size - places.size());
      places.resize(volumes.size());
      if (transport[k].settings.scheme == Scheme::conservative)
        tables.push_back({volumes_prefix + name, std::move(places), 1, volumes});
    }
  }
  if (with_walls) {
    std::vector<Point> places = distinct_surface_places(space.mesh().whole());
    checkpoint.walls.sums.resize(places.size() * WallAverages::width);
    tables.push_back({"wall shear", std::move(places), WallAverages::width, checkpoint.walls.sums});
  }
  return tables;
}

/// Keys that format 1 lacks keep their defaults.
template <class T>
T with_defaults(const nlohmann::json &stored) {
  nlohmann::json all = T();
  all.update(stored);
  return all.get<T>();
}

/// Format 1 has neither the scalars' histories nor the volumes that have crossed the links. The
/// first follow from the last state, and the second from the flows, by the trapezoidal rule.
void complete_format_1(Transport &transport, TimeLevels &levels) {
  const Space &space = transport.problem().space;
  for (int k = 0; k < transport.size(); ++k) {
    const ScalarScheme &scheme = *transport[k].scheme;
    transport[k].history.include(
        range_of(ConstValues(levels[0].parts[1 + k]).part(0, scheme.size())));
    Vector volumes;
    Vector later;
    for (std::size_t l = 0;
         l < levels.size() && transport[k].settings.scheme == Scheme::conservative; ++l) {
      const Vector fluxes =
          scheme
              .advection(std::make_shared<Vector>(space.velocity().expand(
                             space.velocity_of(levels[l].parts[0]), space.components())),
                         true)
              ->fluxes;
      volumes.resize(fluxes.size());
      if (l > 0) {
        add(later, 1, fluxes);
        add(volumes, (levels[l].time - levels[l - 1].time) / 2, later);
      }
      later = fluxes;
      std::copy_backward(volumes.begin(), volumes.end(), levels[l].parts[1 + k].end());
    }
  }
}
} // namespace

void Checkpoint::save(const std::filesystem::path &file, const Transport &transport) {
  if (period_start)
    levels.push_back(*period_start);
  Vector times;
  std::vector<Vector> capacitors;
  for (const TimeLevel &level : levels) {
    times.push_back(level.time);
    if (count_of(level.parts) > 1 + transport.size())
      capacitors.push_back(level.parts.back());
  }
  std::vector<Bounds> histories;
  for (int k = 0; k < transport.size(); ++k)
    histories.push_back(transport[k].history);
  RootFile out(file);
  out.write(checkpoint_mark.data(), checkpoint_mark.size());
  append_tables(out,
                {{"format", checkpoint_format},
                 {"times", times},
                 {"has_period_start", period_start.has_value()},
                 {"capacitors", capacitors},
                 {"control", nlohmann::json(control)},
                 {"plans", nlohmann::json(plans)},
                 {"record", nlohmann::json(record)},
                 {"averaged", walls.duration},
                 {"ranges", nlohmann::json(histories)}},
                tables_of(transport, *this, mpi::any(!walls.sums.empty())));
  out.close();
  levels.resize(levels.size() - (period_start ? 1 : 0));
}

std::optional<Checkpoint::Origin> Checkpoint::origin(const std::filesystem::path &file) {
  try {
    std::ifstream stream(file, std::ios::binary);
    const Json notes = read_notes(stream, checkpoint_mark.size(), "");
    return Origin{text_of(at(notes, "/record/parameters")), number(at(notes, "/times/0"))};
  } catch (const InputError &) {
    return std::nullopt;
  }
}

Checkpoint Checkpoint::load(const std::filesystem::path &file, Transport &transport) {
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
  const bool is_format_1 = notes["format"] == 1;
  if (!is_format_1 && notes["format"] != checkpoint_format)
    throw LaterFormat(label + " has format " + notes["format"].dump() +
                      ", which a later Ethos wrote");
  Checkpoint result{{},
                    with_defaults<StepControl::State>(notes["control"]),
                    notes.value("plans", PlanChoice::Experience()),
                    with_defaults<RunRecord>(notes["record"]),
                    {notes["averaged"].get<double>(), {}},
                    std::nullopt};
  for (const double time : notes["times"].get<Vector>()) {
    result.levels.push_back({time, {Vector(transport.problem().space.size())}});
    for (int k = 0; k < transport.size(); ++k)
      result.levels.back().parts.emplace_back(transport[k].state.size());
  }
  for (const PlacedValues &table : tables_of(transport, result, stored.has("wall shear")))
    if (!is_format_1 || table.name.rfind(volumes_prefix, 0) != 0)
      stored.fill(table, transport.problem().space.mesh().whole().bounding_box());
  if (is_format_1)
    complete_format_1(transport, result.levels);
  else
    for (int k = 0; k < transport.size(); ++k)
      transport[k].history = notes["ranges"].at(k).get<Bounds>();
  const auto capacitors = notes.value("capacitors", std::vector<Vector>());
  if ((capacitors.empty() ? 0 : capacitors[0].size()) != Capacitors(transport.problem()).size())
    throw InputError(label + " is from another problem: it has other Windkessels");
  for (std::size_t l = 0; l < capacitors.size(); ++l)
    result.levels[l].parts.push_back(capacitors[l]);
  if (notes.value("has_period_start", false)) {
    result.period_start = result.levels.back();
    result.levels.pop_back();
  }
  return result;
}

} // namespace ethos
