#include <ethos/base/text.h>
#include <ethos/input/declarations.h>
#include <ethos/preconditioners/built_in.h>
#include <ethos/preconditioners/registry.h>

namespace ethos {

Registry<VelocityBlock> &velocity_blocks() {
  static Registry<VelocityBlock> registry = {
      {VelocityBlock::multigrid, multigrid_velocity_block},
      {VelocityBlock::amg, amg_velocity_block},
      {VelocityBlock::direct, direct_velocity_block},
  };
  return registry;
}

Registry<SchurComplement> &schur_complements() {
  static Registry<SchurComplement> registry = {
      {SchurComplement::mass, mass_schur},
      {SchurComplement::slender_mass, slender_mass},
      {SchurComplement::two_field_pcd, two_field_pcd},
      {SchurComplement::lsc, least_squares_commutator},
      {SchurComplement::additive_pcd, additive_pcd},
  };
  return registry;
}

const Registry<SchurComplement> &monolithic_preconditioners() {
  static const Registry<SchurComplement> registry = {
      {SchurComplement::augmented_lagrangian, augmented_lagrangian},
      {SchurComplement::coupled_multigrid, coupled_multigrid},
  };
  return registry;
}

template <class Kind>
void Registry<Kind>::add(const std::string &name, Builder builder) {
  const std::string wanted = comparable(name);
  bool is_taken = false;
  for (const std::vector<std::string> &names : {names_of<Kind>(), added_names()})
    for (const std::string &other : names)
      is_taken |= comparable(other) == wanted;
  if (is_taken || wanted.empty() || wanted.find_first_of("#{|}\\\n") != std::string::npos)
    throw std::invalid_argument("cannot register a preconditioner as " + quote(name) +
                                ": the name is taken, or a .prm file could not hold it");
  added_[name] = std::move(builder);
}

template <class Kind>
std::vector<std::string> Registry<Kind>::added_names() const {
  std::vector<std::string> names;
  for (const auto &entry : added_)
    names.push_back(entry.first);
  return names;
}

template <class Kind>
Operator Registry<Kind>::build(const Choice<Kind> &choice, Ingredients &in) const {
  return (choice.value == Kind::registered ? added_.at(choice.name)
                                           : built_in_.at(choice.value))(in);
}

template class Registry<VelocityBlock>;
template class Registry<SchurComplement>;

} // namespace ethos
