#pragma once

#include <ethos/space/field.h>
#include <ethos/space/wall_planes.h>

namespace ethos {

/// A node on a slip wall, and the projection onto the directions that it may move in.
struct SlipNode {
  int node;
  Tensor tangential;
};

/// What the boundary conditions prescribe for the velocity at the owned nodes.
class Constraints {
public:
  /// Collective. Refuses curved slip walls, and conditions that leave the velocity undetermined.
  Constraints(const Field &velocity, const std::string &settings_file);

  const std::vector<int> &fixed_nodes() const { return fixed_; }
  /// 1 at the fixed nodes, 0 at the others.
  Vector fixed_flags() const;
  const std::vector<SlipNode> &slip_nodes() const { return slip_; }
  /// On any rank.
  bool has_slip() const { return has_slip_; }
  /// The prescribed velocity of each fixed node.
  std::vector<Point> &values() { return values_; }

  /// The part of a change to one of those that passes through no wall at a corner.
  Point permitted_part(std::size_t fixed, const Point &change) const;

  /// Gives a velocity the boundary values.
  void impose(Values velocity) const;
  /// Projects onto the velocities with zero boundary values.
  void clear(Values velocity) const;

  template <class T>
  void clear_normal_parts(T *velocity) const {
    for (const auto &[node, tangential] : slip_) {
      T *u = velocity + std::size_t(node) * dim_;
      const Point kept = tangential * Point(u[0], u[1], dim_ == 3 ? u[2] : 0);
      for (int c = 0; c < dim_; ++c)
        u[c] = static_cast<T>(kept[c]);
    }
  }

private:
  void fix_nodes(const Field &velocity);
  /// Where two boundaries meet, the value of one may not cross the other's wall.
  void close_corners(const Field &velocity, const WallPlanes &planes);
  void find_slip_nodes(const Field &velocity, const WallPlanes &planes);
  void check_determined(const Mesh &mesh, const std::string &settings_file) const;

  int dim_, n_nodes_;
  std::vector<int> fixed_;
  std::vector<Point> values_;
  std::map<std::size_t, Tensor> corners_; ///< by place among the fixed nodes
  std::vector<SlipNode> slip_;
  bool has_slip_;
};

} // namespace ethos
