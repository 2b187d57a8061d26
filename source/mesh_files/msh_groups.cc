#include <ethos/base/error.h>
#include <ethos/base/text.h>
#include <ethos/input/parameters.h>
#include <ethos/mesh_files/msh_groups.h>
#include <ethos/mesh_files/solid_splitting.h>

#include <algorithm>
#include <set>

namespace ethos {

namespace {
/// The physical tags that elements of a dimension have, each with its name or an empty one.
std::map<long long, std::string> used_tags(const MshModel &model, int dim) {
  std::map<long long, std::string> tags;
  for (const MshBlock &block : model.blocks)
    for (const long long tag : block.physical_tags)
      if (block.element().dim == dim && tag != 0)
        tags.emplace(tag, "");
  for (const MshName &entry : model.names)
    if (entry.dim == dim && tags.count(entry.tag) > 0)
      tags[entry.tag] = entry.name;
  return tags;
}

std::string why_untagged(const MshModel &model) {
  const bool has_tags =
      std::any_of(model.blocks.begin(), model.blocks.end(),
                  [](const MshBlock &block) { return !block.physical_tags.empty(); });
  return has_tags || model.names.empty()
             ? ""
             : "it lists physical names, but no element is in any group. Gmsh writes that with "
               "Mesh.SaveAll (-save_all) in format 2.2; save without it, or in format 4.1";
}

std::set<long long> region_tags(const MshModel &model, const MeshSettings &settings, int dim,
                                const std::string &list, const std::string &label) {
  const std::map<long long, std::string> tags = used_tags(model, dim);
  const auto tags_named = [&](const std::string &word) {
    std::set<long long> exact;
    std::set<long long> loose;
    for (const auto &[tag, name] : tags)
      if (name == unquoted(word))
        exact.insert(tag);
      else if (std::to_string(tag) == word || lowercase(name) == lowercase(unquoted(word)))
        loose.insert(tag);
    return exact.empty() ? loose : exact;
  };
  std::set<long long> chosen = tags_named(list);
  for (const std::string &word :
       chosen.empty() ? split_names(list, ',') : std::vector<std::string>()) {
    if (const std::set<long long> found = tags_named(word); !word.empty() && !found.empty()) {
      chosen.insert(found.begin(), found.end());
      continue;
    }
    std::vector<std::string> names;
    for (const auto &[tag, name] : tags)
      names.push_back(name.empty() ? std::to_string(tag) : name);
    const std::string cause = why_untagged(model);
    throw InputError(label + ": " + settings.file.string() + " has no physical group of cells " +
                     quote(word) +
                     (names.empty() ? "; " + (cause.empty() ? "it has none at all" : cause)
                                    : suggestion(word, names)));
  }
  return chosen;
}
} // namespace

std::vector<const MshBlock *> blocks_of_region(const MshModel &model, const MeshSettings &settings,
                                               int dim) {
  std::set<long long> chosen;
  if (!settings.region.empty())
    chosen = region_tags(model, settings, dim, settings.region, settings.region_label);
  if (!settings.solid.empty()) {
    std::set<long long> solids =
        region_tags(model, settings, dim, settings.solid, settings.solid_label);
    if (!chosen.empty())
      chosen.merge(solids);
  }
  std::vector<const MshBlock *> blocks;
  for (const MshBlock &block : model.blocks)
    if (block.element().dim == dim &&
        (chosen.empty() || std::any_of(block.physical_tags.begin(), block.physical_tags.end(),
                                       [&](long long tag) { return chosen.count(tag) > 0; })))
      blocks.push_back(&block);
  return blocks;
}

std::map<long long, int> add_groups(std::vector<FaceGroup> &groups, const MshModel &model,
                                    int dim) {
  std::map<long long, int> group_of_tag;
  std::map<std::string, int> group_of_name;
  for (const auto &[tag, name] : used_tags(model, dim)) {
    if (name.empty() || group_of_name.count(name) == 0) {
      group_of_name[name] = count_of(groups);
      groups.push_back({name, {}});
    }
    groups[group_of_tag[tag] = group_of_name[name]].ids.push_back(std::to_string(tag));
  }
  return group_of_tag;
}

void add_face_groups(CoarseMesh &mesh, const MshModel &model, const std::vector<int> &vertices) {
  mesh.groups.push_back({"", {"0"}});
  std::map<long long, int> group_of_tag = add_groups(mesh.groups, model, mesh.shape.dim - 1);
  mesh.why_untagged = why_untagged(model);

  std::map<Entity, std::set<int>> groups_of_face;
  for (const MshBlock &block : model.blocks) {
    const MshElement &element = block.element();
    std::set<int> groups;
    for (const long long tag : block.physical_tags)
      if (element.dim == mesh.shape.dim - 1 && tag != 0)
        groups.insert(group_of_tag[tag]);
    std::vector<int> face(element.n_vertices);
    for (std::size_t first = 0; !groups.empty() && first < block.nodes.size();
         first += element.n_nodes()) {
      for (int v = 0; v < element.n_vertices; ++v)
        face[v] = vertices[block.nodes[first + v]];
      if (std::count(face.begin(), face.end(), -1) > 0)
        continue;
      if (mesh.shape.simplex && face.size() == 4)
        for (const auto &triangle : face_triangles(mesh, face))
          groups_of_face[make_entity(triangle)].insert(groups.begin(), groups.end());
      else
        groups_of_face[make_entity(face)].insert(groups.begin(), groups.end());
    }
  }

  std::map<std::set<int>, int> patch_of_groups;
  mesh.patches.push_back({0});
  for (const auto &[face, groups] : groups_of_face) {
    const auto [patch, is_new] = patch_of_groups.emplace(groups, count_of(mesh.patches));
    if (is_new)
      mesh.patches.emplace_back(groups.begin(), groups.end());
    mesh.tagged_faces[face] = patch->second;
  }
}

} // namespace ethos
