#pragma once

#include <ethos/output/json.h>

namespace ethos {

/// Adds "orders" to each case that has errors and follows one on another mesh, all else being
/// equal.
void add_observed_orders(Json &cases);

/// A header and one row a case; columns that no case has are left out. The `full` table has every
/// scalar result and all digits, for study.csv.
std::vector<std::vector<std::string>> study_table(const Json &cases, bool full);

std::string csv_of(const std::vector<std::vector<std::string>> &rows);

/// The constants whose definitions differ between the cases.
std::vector<std::string> varied_constants(const Json &cases);
/// Those of any case.
std::vector<std::string> quantity_names(const Json &cases);
bool sets_mesh_size(const std::string &key);
/// A case's values, but for those that only set the mesh's size if `without_size`.
std::string case_label(const Json &summary, bool without_size = false);

} // namespace ethos
