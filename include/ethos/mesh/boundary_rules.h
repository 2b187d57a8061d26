#pragma once

#include <ethos/input/settings.h>
#include <ethos/mesh/coarse_mesh.h>

namespace ethos {

/// In a time step, what a condition stores follows dp/dt = inertia (p - past).
struct BoundaryStep {
  double inertia = 0, past = 0;
};

struct Boundary {
  std::string name;
  BoundarySettings condition;
  int order = -1;        ///< of its subsection in the file; -1 if it has no condition
  int partner = -1;      ///< periodic: the opposite boundary, set on both
  bool is_named = false; ///< a subsection lists it, so it must have faces
  /// It lies on a solid, which makes it a wall although `others` are not.
  bool overrules_others = false;
  /// A step sets it for all who read the condition, as it does the clock.
  std::shared_ptr<BoundaryStep> step = std::make_shared<BoundaryStep>();

  BoundaryType type() const { return condition.type; }
};

/// Matches the `Boundary` subsections with a mesh's groups, and says which boundary a face is on.
class BoundaryRules {
public:
  BoundaryRules(const Settings &settings, const CoarseMesh &mesh);

  const std::vector<Boundary> &boundaries() const { return boundaries_; }
  /// Throws, on this rank alone, if a `Where` is not finite.
  int classify(int patch, const Point &face_centre) const;
  /// The boundary of a patch's faces, unless a `Where` takes them.
  int owner(int patch) const;
  /// The other named groups that have those faces, and the same condition.
  const std::vector<int> &sharers(int patch) const { return sharers_[patch]; }
  bool has(const std::string &name) const { return find(name) >= 0; }
  /// Those that a header lists; -1 stands for `others`. Refuses an unknown name.
  std::vector<int> named(const std::string &header, const std::string &label) const;
  /// Why a named boundary may be left without a face.
  std::string why_empty(int boundary) const;

private:
  int find(const std::string &name) const { return find_group(groups_, name); }
  int require(const std::string &name, const std::string &label) const;
  /// `others` is the number of that subsection, or -1.
  void make_solid_walls(const Settings &settings, const CoarseMesh &mesh, int others);
  void find_sharers();
  void give(int boundary, const BoundarySettings &section, int order);
  void pair_up(int boundary);

  std::string source_, why_untagged_;
  std::vector<FaceGroup> groups_;
  std::vector<std::vector<int>> patches_, sharers_;
  std::vector<Boundary> boundaries_;
  std::vector<int> selected_by_where_;
};

} // namespace ethos
