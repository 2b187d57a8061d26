#include <ethos/base/error.h>
#include <ethos/base/text.h>
#include <ethos/mesh/boundary_rules.h>

namespace ethos {

BoundaryRules::BoundaryRules(const Settings &settings, const CoarseMesh &mesh)
    : source_(mesh.source), groups_(mesh.groups), patches_(mesh.patches) {
  const std::vector<BoundarySettings> &sections = settings.boundaries;
  for (const BoundarySettings &section : sections)
    if (section.where && find(section.header) < 0)
      groups_.push_back({section.header, ""});
  for (const FaceGroup &group : groups_)
    boundaries_.push_back({group.name.empty() ? group.id : group.name, {}});

  int others = -1;
  for (int order = 0; order < count_of(sections); ++order) {
    const BoundarySettings &section = sections[order];
    if (lowercase(section.header) == "others" && find(section.header) < 0) {
      if (others >= 0 || section.type == BoundaryType::periodic)
        throw InputError(section.label + (others >= 0
                                              ? ": 'others' is given twice"
                                              : ": a periodic boundary needs its own name"));
      others = order;
      continue;
    }
    const std::vector<int> named = listed(section);
    if (named.size() > 1 && section.type == BoundaryType::periodic)
      throw InputError(section.label + ": a periodic subsection names one boundary");
    for (const int boundary : named)
      give(boundary, section, order);
    if (section.where)
      selected_by_where_.push_back(named[0]);
  }
  for (int boundary = 0; boundary < count_of(boundaries_); ++boundary)
    if (boundaries_[boundary].type() == BoundaryType::periodic && boundaries_[boundary].partner < 0)
      pair_up(boundary);
  for (Boundary &boundary : boundaries_)
    if (boundary.order < 0 && others >= 0) {
      boundary.condition = sections[others];
      boundary.order = others;
      if (mesh.groups.size() == 1)
        boundary.name = "others";
    }
}

int BoundaryRules::find(const std::string &name) const {
  const std::string bare = unquoted(name);
  const std::array<std::function<bool(const FaceGroup &)>, 3> tests = {
      [&](const FaceGroup &group) { return group.name == bare; },
      [&](const FaceGroup &group) { return group.id == bare; },
      [&](const FaceGroup &group) { return lowercase(group.name) == lowercase(bare); }};
  for (const auto &test : tests)
    if (const auto found = std::find_if(groups_.begin(), groups_.end(), test);
        found != groups_.end() && !bare.empty())
      return static_cast<int>(found - groups_.begin());
  return -1;
}

int BoundaryRules::require(const std::string &name, const std::string &label) const {
  if (const int found = find(name); found >= 0)
    return found;
  std::vector<std::string> names;
  for (const Boundary &boundary : boundaries_)
    names.push_back(boundary.name);
  names.emplace_back("others");
  const bool untagged = groups_[0].id == "0" && patches_.size() == 1;
  throw InputError(
      label + ": " + source_ + " has no boundary " + quote(name) +
      (untagged
           ? "; it has no physical groups of faces, so define the boundary with 'set Where = ...'"
           : suggestion(name, names)));
}

std::vector<int> BoundaryRules::listed(const BoundarySettings &section) const {
  if (const int whole = find(section.header); whole >= 0)
    return {whole};
  std::vector<std::string> names = split(section.header, ',');
  if (const auto words = split(section.header, ' '); names.size() == 1 && find(words[0]) >= 0)
    names = words;
  std::vector<int> result;
  for (const std::string &name : names)
    if (!name.empty())
      result.push_back(require(name, section.label));
  return result;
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
  return *std::max_element(patches_[patch].begin(), patches_[patch].end(), [&](int a, int b) {
    return std::pair(boundaries_[a].is_named, boundaries_[a].order) <
           std::pair(boundaries_[b].is_named, boundaries_[b].order);
  });
}

} // namespace ethos
