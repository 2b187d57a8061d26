#pragma once

#include <string>
#include <vector>

namespace ethos {

struct Declaration {
  std::string section; ///< empty at the top level
  std::string key;
  std::string default_value;
  std::string meaning;
  std::vector<std::string> choices = {};
  bool is_path = false;
};

using Declarations = std::vector<Declaration>;

/// Every parameter. The two lists name the preconditioners that a program has registered.
Declarations declare_parameters(const std::vector<std::string> &velocity_blocks = {},
                                const std::vector<std::string> &schur_complements = {});

/// The subsections in their order, without the top level.
std::vector<std::string> section_names(const Declarations &declarations);

/// Whether the subsection's header carries a name, as in `Boundary top`.
inline bool is_named_section(const std::string &section) {
  return section == "Boundary" || section == "Line" || section == "Quantity" ||
         section == "Scalar" || section == "Table" || section == "Integral";
}

/// Lower case without spaces, hyphens and underscores: how keys and choices are compared.
std::string comparable(const std::string &name);

const Declaration *find_declaration(const Declarations &declarations, const std::string &section,
                                    const std::string &key);

} // namespace ethos
