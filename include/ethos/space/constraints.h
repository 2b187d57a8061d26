#pragma once

#include <ethos/space/field.h>
#include <ethos/space/wall_planes.h>

namespace ethos {

/// A node on a slip wall or on the axis, and the projection onto the directions that it may move
/// in.
struct SlipNode {
  int node;
  Tensor tangential;
};

/// Which velocities at the owned nodes the boundary conditions prescribe.
class Constraints {
public:
  /// Collective. Refuses curved slip walls if the stress has the gradient form.
  Constraints(const Field &velocity, Stress stress);

  const std::vector<int> &fixed_nodes() const { return fixed_; }
  /// 1 at the fixed nodes, 0 at the others.
  Vector fixed_flags() const;
  const std::vector<SlipNode> &slip_nodes() const { return slip_; }
  /// On any rank.
  bool has_slip() const { return has_slip_; }
  bool has_curved_slip() const { return has_curved_slip_; }
  /// The boundary that gives a fixed node its value, and the node's place and, if that value needs
  /// it, normal.
  struct Source {
    int boundary;
    Point place, normal;
  };
  const std::vector<Source> &sources() const { return sources_; }

  /// 1 at the owned nodes where two walls meet.
  const Vector &seams() const { return seams_; }
  /// Whether that face of the boundary belongs to one wall at rest alone, and touches no other
  /// wall.
  bool is_amid_wall(int face) const { return are_amid_wall_[face]; }

  /// Projects onto the velocities with zero boundary values.
  void clear(Values velocity) const;

  template <class T>
  void clear_normal_parts(T *velocity) const {
    for (const auto &[node, tangential] : slip_) {
      T *u = velocity + std::size_t(node) * components_;
      const Point kept = tangential * Point(u[0], u[1], components_ == 3 ? u[2] : 0);
      for (int c = 0; c < components_; ++c)
        u[c] = static_cast<T>(kept[c]);
    }
  }

private:
  void fix_nodes(const Field &velocity);
  void find_slip_nodes(const Field &velocity, Stress stress);
  void hold_to_axis(const Field &velocity);
  void find_normals(const Field &velocity);
  void find_seams(const Field &velocity);

  int components_, n_nodes_;
  std::vector<int> fixed_;
  std::vector<Source> sources_;
  std::vector<SlipNode> slip_;
  Vector seams_;
  std::vector<bool> are_amid_wall_;
  bool has_slip_, has_curved_slip_ = false;
};

} // namespace ethos
