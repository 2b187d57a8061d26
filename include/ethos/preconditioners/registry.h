#pragma once

#include <ethos/preconditioners/ingredients.h>

namespace ethos {

using Builder = std::function<Operator(Ingredients &)>;

/// The preconditioners that a .prm file can choose for one block.
template <class Kind>
class Registry {
public:
  Registry(std::initializer_list<std::pair<const Kind, Builder>> built_in) : built_in_(built_in) {}

  /// Refuses a name that is taken, or that a .prm file could not hold.
  void add(const std::string &name, Builder builder);
  std::vector<std::string> added_names() const;
  bool has(Kind kind) const { return built_in_.count(kind) > 0; }
  Operator build(const Choice<Kind> &choice, Ingredients &in) const;

private:
  std::map<Kind, Builder> built_in_;
  std::map<std::string, Builder> added_;
};

Registry<VelocityBlock> &velocity_blocks();
/// Those that are one operator on the pressure.
Registry<SchurComplement> &schur_complements();
/// Those that act on the whole system, though a file names them as its Schur complement.
const Registry<SchurComplement> &monolithic_preconditioners();

} // namespace ethos
