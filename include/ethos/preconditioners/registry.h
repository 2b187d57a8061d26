#pragma once

#include <ethos/preconditioners/ingredients.h>

namespace ethos {

struct NamedPreconditioner {
  std::string name;
  std::function<Operator(Ingredients &)> build;
  /// It is the inverse of the whole system, not of one block.
  bool is_whole = false;
};

/// The choices that a .prm file has for one block.
class Registry {
public:
  Registry(std::initializer_list<NamedPreconditioner> entries) : entries_(entries) {}

  /// Refuses a name that is taken, or that a .prm file could not hold.
  void add(NamedPreconditioner entry);
  const NamedPreconditioner &find(const std::string &name) const;
  std::vector<std::string> names() const;

private:
  std::vector<NamedPreconditioner> entries_;
};

Registry &velocity_blocks();
Registry &schur_complements();

} // namespace ethos
