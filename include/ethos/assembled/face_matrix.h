#pragma once

#include <ethos/space/field.h>

namespace ethos {

/// A matrix on the velocity with a dense block on each of a few boundary faces. Making one needs no
/// communication, and applying it touches their nodes alone. Its functions are collective.
class FaceMatrix {
public:
  struct Block {
    int face;                       ///< among the mesh's boundary faces
    std::vector<int> rows, columns; ///< among the nodes of its cell
    Vector entries;                 ///< by rows, with the components of each node together
  };

  /// Zero on all ranks.
  FaceMatrix() = default;
  FaceMatrix(const Field &velocity, int components, std::vector<Block> blocks)
      : velocity_(&velocity), components_(components),
        blocks_(std::make_shared<std::vector<Block>>(std::move(blocks))) {}

  explicit operator bool() const { return velocity_ != nullptr; }
  /// v += factor matrix u, on the owned nodes.
  template <class T>
  void add_to(T *v, double factor, const T *u) const;
  /// Calls visit(face, node of its cell, value) for each block's image of u at the local nodes.
  void for_each_image(const Vector &u,
                      const std::function<void(int, int, const Point &)> &visit) const;
  SparseMatrix assembled() const;

private:
  /// `read(node, c)` gives u at an independent node.
  template <class Reader, class Visitor>
  void multiply(const Reader &read, const Visitor &visit) const;

  const Field *velocity_ = nullptr;
  int components_ = 0;
  std::shared_ptr<const std::vector<Block>> blocks_;
};

} // namespace ethos
