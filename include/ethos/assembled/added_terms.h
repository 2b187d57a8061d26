#pragma once

#include <any>
#include <string>
#include <vector>

namespace ethos {

/// A term that a program has registered.
struct AddedTerm {
  std::string name;
  int dim;
  bool is_on_faces, is_linear;
  std::string boundary;
  std::any function; ///< one of the four kinds in deal_ii.h
};

const std::vector<AddedTerm> &added_terms();
/// Refuses a name that its dimension has already.
void add_term(AddedTerm term);
/// Refuses a name that none has.
void remove_terms(const std::string &name);

} // namespace ethos
