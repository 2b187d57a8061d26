#pragma once

#include <any>
#include <string>
#include <vector>

namespace ethos {

/// A term that a program has registered.
struct AddedTerm {
  std::string name;
  int dim;
  bool is_on_faces;
  std::string boundary;
  std::any function; ///< a CellTerm or a FaceTerm
};

const std::vector<AddedTerm> &added_terms();
/// Refuses a name that its dimension has already.
void add_term(AddedTerm term);
/// Refuses a name that none has.
void remove_terms(const std::string &name);

} // namespace ethos
