#include <ethos/base/text.h>
#include <ethos/preconditioners/built_in.h>
#include <ethos/preconditioners/registry.h>

#include <stdexcept>

namespace ethos {

Registry &velocity_blocks() {
  static Registry registry = {
      {"multigrid", multigrid_velocity_block},
      {"AMG", amg_velocity_block},
      {"direct", direct_velocity_block},
  };
  return registry;
}

Registry &schur_complements() {
  static Registry registry = {
      {"mass", mass_schur},
      {"slender mass", slender_mass},
      {"two-field PCD", two_field_pcd},
      {"two-stage PCD", mass_schur}, // for Step II; flow/two_stage_pcd.cc puts Step I before it
      {"LSC", least_squares_commutator},
      {"additive PCD", additive_pcd},
      {"augmented Lagrangian", augmented_lagrangian, true},
  };
  return registry;
}

void Registry::add(NamedPreconditioner entry) {
  const std::string name = comparable(entry.name);
  const bool is_taken =
      std::any_of(entries_.begin(), entries_.end(),
                  [&](const NamedPreconditioner &other) { return comparable(other.name) == name; });
  if (is_taken || name.empty() || name == "auto" ||
      name.find_first_of("#{|}\\\n") != std::string::npos)
    throw std::invalid_argument("cannot register a preconditioner as " + quote(entry.name) +
                                ": the name is taken, or a .prm file could not hold it");
  entries_.push_back(std::move(entry));
}

const NamedPreconditioner &Registry::find(const std::string &name) const {
  for (const NamedPreconditioner &entry : entries_)
    if (entry.name == name)
      return entry;
  throw std::invalid_argument("no preconditioner is registered as " + quote(name));
}

std::vector<std::string> Registry::names() const {
  std::vector<std::string> result;
  for (const NamedPreconditioner &entry : entries_)
    result.push_back(entry.name);
  return result;
}

} // namespace ethos
