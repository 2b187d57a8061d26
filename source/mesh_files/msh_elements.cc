#include <ethos/base/text.h>
#include <ethos/mesh_files/msh_elements.h>

#include <algorithm>

namespace ethos {

namespace {
/// "01 12" as {{0, 1}, {1, 2}}.
std::vector<std::vector<int>> vertex_lists(const std::string &text) {
  std::vector<std::vector<int>> lists;
  for (const std::string &word : split(text, ' ')) {
    std::vector<int> list;
    for (const char digit : word)
      list.push_back(digit - '0');
    if (!list.empty())
      lists.push_back(list);
  }
  return lists;
}

std::vector<MshElement> all_elements() {
  struct Family {
    const char *name;
    int dim, n_vertices;
    int linear, with_edges, complete; ///< Gmsh's numbers for the types
    std::string edges, other_middles, faces;
  };
  const std::vector<Family> families = {
      {"point", 0, 1, 15, 15, 15, "", "", ""},
      {"line", 1, 2, 1, 8, 8, "01", "", ""},
      {"triangle", 2, 3, 2, 9, 9, "01 12 20", "", ""},
      {"quadrilateral", 2, 4, 3, 16, 10, "01 12 23 30", "0123", ""},
      {"tetrahedron", 3, 4, 4, 11, 11, "01 12 20 03 23 13", "", "021 013 032 123"},
      {"hexahedron", 3, 8, 5, 17, 12, "01 03 04 12 15 23 26 37 45 47 56 67",
       "0123 0145 0347 1256 2367 4567 01234567", "0321 0154 0473 1265 2376 4567"},
      {"prism", 3, 6, 6, 18, 13, "01 02 03 12 14 25 34 35 45", "0134 0235 1245",
       "021 345 0143 0352 1254"},
      {"pyramid", 3, 5, 7, 19, 14, "01 03 04 12 14 23 24 34", "0123", "0321 014 124 234 304"}};
  std::vector<MshElement> elements;
  for (const Family &family : families)
    for (const auto &[type, middles] :
         {std::pair{family.linear, std::string()},
          {family.with_edges, family.edges},
          {family.complete, family.edges + " " + family.other_middles}})
      elements.push_back({type, family.dim, family.name, family.n_vertices, vertex_lists(middles),
                          vertex_lists(family.faces)});
  return elements;
}
} // namespace

const MshElement *find_msh_element(long long type) {
  static const std::vector<MshElement> elements = all_elements();
  const auto found = std::find_if(elements.begin(), elements.end(),
                                  [&](const MshElement &element) { return element.type == type; });
  return found == elements.end() ? nullptr : &*found;
}

} // namespace ethos
