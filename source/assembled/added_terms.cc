#include <ethos/assembled/added_terms.h>
#include <ethos/base/text.h>

#include <algorithm>
#include <stdexcept>

namespace ethos {

namespace {
std::vector<AddedTerm> registered;
}

const std::vector<AddedTerm> &added_terms() {
  return registered;
}

void add_term(AddedTerm term) {
  for (const AddedTerm &other : registered)
    if (other.name == term.name && other.dim == term.dim)
      throw std::invalid_argument("cannot register a term as " + quote(term.name) +
                                  ": the name is taken");
  registered.push_back(std::move(term));
}

void remove_terms(const std::string &name) {
  const auto end = std::remove_if(registered.begin(), registered.end(),
                                  [&](const AddedTerm &term) { return term.name == name; });
  if (end == registered.end())
    throw std::invalid_argument("no term is registered as " + quote(name));
  registered.erase(end, registered.end());
}

} // namespace ethos
