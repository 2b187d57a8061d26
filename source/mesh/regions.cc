#include <ethos/base/error.h>
#include <ethos/base/text.h>
#include <ethos/mesh/regions.h>

#include <set>

namespace ethos {

namespace {
bool lies_in(const std::vector<int> &material, const std::vector<int> &regions) {
  return std::find_first_of(material.begin(), material.end(), regions.begin(), regions.end()) !=
         material.end();
}

int add_interface_patch(CoarseMesh &mesh) {
  const std::string name = "solid";
  if (find_group(mesh.groups, name) < 0)
    mesh.groups.push_back({name, {}});
  mesh.patches.push_back({find_group(mesh.groups, name)});
  return count_of(mesh.patches) - 1;
}

void tag_interface(CoarseMesh &mesh) {
  const std::vector<int> twins = find_twin_faces(mesh);
  const int n_faces = mesh.shape.n_faces();
  std::optional<int> untagged;
  std::set<int> patches;
  for (int slot = 0; slot < count_of(twins); ++slot) {
    if (twins[slot] < 0 || mesh.is_solid(slot / n_faces) || !mesh.is_solid(twins[slot] / n_faces))
      continue;
    const auto [tag, is_new] =
        mesh.tagged_faces.emplace(mesh.face(slot / n_faces, slot % n_faces), 0);
    if (is_new && !untagged)
      untagged = add_interface_patch(mesh);
    if (is_new)
      tag->second = untagged.value_or(0);
    patches.insert(tag->second);
  }
  mesh.interface_patches.assign(patches.begin(), patches.end());
}
} // namespace

std::vector<int> named_regions(const CoarseMesh &mesh, const std::string &list,
                               const std::string &label) {
  std::vector<int> regions;
  for (const std::string &name : listed_groups(mesh.regions, list)) {
    if (regions.emplace_back(find_group(mesh.regions, name)) >= 0 || lowercase(name) == "others")
      continue;
    std::vector<std::string> names;
    for (const FaceGroup &region : mesh.regions)
      names.push_back(region.name.empty() ? region.ids[0] : region.name);
    throw InputError(label + ": " + mesh.source + " has no physical group of cells " + quote(name) +
                     (names.empty() ? "; it has none at all" : suggestion(name, names)));
  }
  return regions;
}

std::vector<int> parts_by_material(const CoarseMesh &mesh, const RegionalField &field) {
  std::vector<int> parts(std::max(1, count_of(mesh.materials)), -1);
  int others = -1;
  std::set<int> seen;
  for (int p = 0; p < count_of(field.parts); ++p) {
    const auto &[header, expression] = field.parts[p];
    const std::vector<int> regions =
        header.empty() ? std::vector{-1} : named_regions(mesh, header, expression.label());
    for (const int region : regions) {
      if (!seen.insert(region).second)
        throw InputError(expression.label() + ": " + quote(header) + " has a value already");
      others = region < 0 ? p : others;
    }
    for (std::size_t m = 0; m < mesh.materials.size(); ++m)
      parts[m] = lies_in(mesh.materials[m], regions) ? p : parts[m];
  }
  std::replace(parts.begin(), parts.end(), -1, others);
  return parts;
}

void mark_solids(CoarseMesh &mesh, const MeshSettings &settings) {
  if (settings.solid.empty())
    return;
  const std::vector<int> regions = named_regions(mesh, settings.solid, settings.solid_label);
  for (const std::vector<int> &material : mesh.materials)
    mesh.solid_materials.push_back(lies_in(material, regions) ? 1 : 0);
  mesh.has_no_fluid = true;
  for (int cell = 0; cell < mesh.n_cells(); ++cell)
    mesh.has_no_fluid = mesh.has_no_fluid && mesh.is_solid(cell);
  if (mesh.has_no_fluid)
    mesh.solid_materials.clear();
  else
    tag_interface(mesh);
}

} // namespace ethos
