#include <ethos/base/error.h>
#include <ethos/base/text.h>
#include <ethos/mesh/boundary_rules.h>

namespace ethos {

namespace {
std::string comparable_value(const Boundary &boundary) {
  std::string text = boundary.condition.value_text;
  text.erase(std::remove(text.begin(), text.end(), ' '), text.end());
  return text;
}
} // namespace

BoundaryRules::BoundaryRules(const Settings &settings, const CoarseMesh &mesh)
    : source_(mesh.source), why_untagged_(mesh.why_untagged), groups_(mesh.groups),
      patches_(mesh.patches) {
  const std::vector<BoundarySettings> &sections = settings.boundaries;
  for (const BoundarySettings &section : sections)
    if (section.where && find(section.header) < 0)
      groups_.push_back({unquoted(section.header), {}});
  for (const FaceGroup &group : groups_)
    boundaries_.push_back({group.name.empty() ? group.ids[0] : group.name, {}});

  int others = -1;
  for (int order = 0; order < count_of(sections); ++order) {
    const BoundarySettings &section = sections[order];
    std::vector<int> named;
    for (const int boundary : this->named(section.header, section.label)) {
      if (boundary >= 0) {
        named.push_back(boundary);
        continue;
      }
      if (others >= 0 || section.type == BoundaryType::periodic)
        throw InputError(section.label + (others >= 0
                                              ? ": 'others' is given twice"
                                              : ": a periodic boundary needs its own name"));
      others = order;
    }
    if (named.size() > 1 && section.type == BoundaryType::periodic)
      throw InputError(section.label + ": a periodic subsection names one boundary");
    for (const int boundary : named)
      give(boundary, section, order);
    if (section.where && !named.empty())
      selected_by_where_.push_back(named[0]);
  }
  for (int boundary = 0; boundary < count_of(boundaries_); ++boundary)
    if (boundaries_[boundary].type() == BoundaryType::periodic && boundaries_[boundary].partner < 0)
      pair_up(boundary);
  make_solid_walls(settings, mesh, others);
  for (Boundary &boundary : boundaries_)
    if (boundary.order < 0 && others >= 0) {
      boundary.condition = sections[others];
      boundary.order = others;
      if (mesh.groups.size() == 1)
        boundary.name = "others";
    }
  find_sharers();
}

int BoundaryRules::require(const std::string &name, const std::string &label) const {
  if (const int found = find(name); found >= 0)
    return found;
  std::vector<std::string> names;
  for (const Boundary &boundary : boundaries_)
    names.push_back(boundary.name);
  names.emplace_back("others");
  const bool untagged = groups_[0].name.empty() && patches_.size() == 1;
  if (!why_untagged_.empty())
    throw InputError(label + ": " + source_ + " has no boundary " + quote(name) + ": " +
                     why_untagged_);
  throw InputError(
      label + ": " + source_ + " has no boundary " + quote(name) +
      (untagged
           ? "; it has no physical groups of faces, so define the boundary with 'set Where = ...'"
           : suggestion(name, names)));
}

void BoundaryRules::make_solid_walls(const Settings &settings, const CoarseMesh &mesh, int others) {
  const std::string no_fluid = ": nothing flows, since 'Mesh/Solid' names all cells";
  for (const Expression *field : {&settings.flow.body_force, &settings.time.initial_velocity})
    if (mesh.has_no_fluid && *field)
      throw InputError(field->label() + no_fluid);
  for (int patch = 0; patch < count_of(patches_); ++patch)
    for (const int b : patches_[patch]) {
      Boundary &wall = boundaries_[b];
      if (!mesh.has_no_fluid && !mesh.is_interface_patch(patch))
        continue;
      if (wall.order < 0) {
        wall.order = others >= 0 ? others : count_of(settings.boundaries);
        wall.overrules_others =
            others >= 0 && settings.boundaries[others].type != BoundaryType::no_slip;
      } else if (mesh.has_no_fluid && wall.type() != BoundaryType::no_slip &&
                 wall.type() != BoundaryType::periodic)
        throw InputError(wall.condition.label + no_fluid);
    }
  for (const int patch : mesh.interface_patches)
    if (const Boundary &wall = boundaries_[owner(patch)]; wall.type() != BoundaryType::no_slip)
      throw InputError(wall.condition.label + ": " + quote(wall.name) +
                       " has faces between the fluid and a solid, whose type is 'no slip'");
}

std::vector<int> BoundaryRules::named(const std::string &header, const std::string &label) const {
  std::vector<int> numbers;
  for (const std::string &name : listed_groups(groups_, header))
    numbers.push_back(lowercase(name) == "others" && find(name) < 0 ? -1 : require(name, label));
  return numbers;
}

void BoundaryRules::find_sharers() {
  for (int patch = 0; patch < count_of(patches_); ++patch) {
    const Boundary &first = boundaries_[owner(patch)];
    std::vector<int> &sharers = sharers_.emplace_back();
    for (const int group : patches_[patch])
      if (const Boundary &other = boundaries_[group];
          &other != &first && other.is_named && other.type() == first.type() &&
          other.type() != BoundaryType::periodic &&
          comparable_value(other) == comparable_value(first))
        sharers.push_back(group);
  }
}

std::string BoundaryRules::why_empty(int boundary) const {
  for (int patch = 0; patch < count_of(patches_); ++patch)
    if (const Boundary &taker = boundaries_[owner(patch)];
        owner(patch) != boundary &&
        std::count(patches_[patch].begin(), patches_[patch].end(), boundary) > 0 &&
        std::count(sharers_[patch].begin(), sharers_[patch].end(), boundary) == 0)
      return "its faces are in " + quote(taker.name) +
             " too, which gives them another condition at " + taker.condition.label +
             "; the later subsection wins";
  return selected_by_where_.empty()
             ? "no cell of the mesh or region has its faces"
             : "a 'Where' takes them all, or no cell of the mesh or region has its faces";
}

void BoundaryRules::give(int boundary, const BoundarySettings &section, int order) {
  Boundary &target = boundaries_[boundary];
  if (target.order >= 0 && target.order != order)
    throw InputError(section.label + ": boundary " + quote(target.name) +
                     " has a condition already, from " + target.condition.label);
  target.condition = section;
  target.order = order;
  target.is_named = true;
}

void BoundaryRules::pair_up(int boundary) {
  Boundary &first = boundaries_[boundary];
  const std::string &label = first.condition.label;
  first.partner = require(first.condition.partner, label + "/Partner");
  if (first.partner == boundary)
    throw InputError(label + "/Partner: a boundary cannot be its own partner");
  Boundary &second = boundaries_[first.partner];
  const bool only_located = second.condition.where && second.type() == BoundaryType::no_slip;
  const bool points_back =
      second.type() == BoundaryType::periodic && find(second.condition.partner) == boundary;
  if (second.partner >= 0 || (second.order >= 0 && !only_located && !points_back))
    throw InputError(label + "/Partner: " + quote(second.name) + " has another condition, from " +
                     second.condition.label);
  second.partner = boundary;
  second.condition.type = BoundaryType::periodic;
  second.condition.label = label;
  second.order = first.order;
  second.is_named = true;
}

int BoundaryRules::classify(int patch, const Point &face_centre) const {
  for (auto boundary = selected_by_where_.rbegin(); boundary != selected_by_where_.rend();
       ++boundary)
    if (boundaries_[*boundary].condition.where.scalar(face_centre) != 0)
      return *boundary;
  return owner(patch);
}

int BoundaryRules::owner(int patch) const {
  return *std::max_element(patches_[patch].begin(), patches_[patch].end(), [&](int a, int b) {
    return std::pair(boundaries_[a].is_named, boundaries_[a].order) <
           std::pair(boundaries_[b].is_named, boundaries_[b].order);
  });
}

} // namespace ethos
