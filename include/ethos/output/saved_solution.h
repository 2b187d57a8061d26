#pragma once

#include <ethos/output/names.h>
#include <ethos/output/placed_values.h>
#include <ethos/space/space.h>
#include <ethos/transport/transport.h>

#include <filesystem>

namespace ethos {

/// The file that an `Initial guess` names, directly or by its folder.
std::filesystem::path saved_solution_in(const std::filesystem::path &folder);

/// By its first bytes.
bool is_saved_solution(const std::filesystem::path &file);

/// Collective. A scalar's unknowns, under a name that has its scheme.
PlacedValues scalar_table(const Transport::Scalar &scalar, Values unknowns);

/// Collective.
void save_solution(const std::filesystem::path &file, const Space &space, ConstValues x,
                   const std::vector<PlacedValues> &scalars);

/// Those of a file that load_solution() has read; nothing if it has none.
std::optional<StoredTables> saved_scalars(const std::filesystem::path &folder, const Space &space,
                                          const std::string &label);

/// Reads it on any number of ranks. Refuses a damaged file, and one from another mesh or degree.
Vector load_solution(const std::filesystem::path &folder, const Space &space,
                     const std::string &label);

} // namespace ethos
