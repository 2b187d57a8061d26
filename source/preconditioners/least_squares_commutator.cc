#include <ethos/assembled/constrained.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/preconditioners/built_in.h>
#include <ethos/preconditioners/poisson_inverse.h>
#include <ethos/space/face_values.h>

namespace ethos {

namespace {
/// D: 0.1 on the tangential velocities of the cells at a Dirichlet boundary, and 1 elsewhere.
SparseMatrix boundary_weights(const Space &space) {
  constexpr double tangential_weight = 0.1;
  const Field &velocity = space.velocity();
  Vector entries(9 * std::size_t(velocity.n_local()));
  FaceValues(velocity, 1)
      .for_each_point(
          space.mesh(), fixes_velocity,
          [&](const BoundaryFace &, const CellMap &map, const FieldValues &values, int q) {
            for (const int node : values.nodes())
              velocity.for_each_master(node, [&](int master, double) {
                for (int k = 0; k < 9; ++k)
                  entries[9 * std::size_t(master) + k] +=
                      map.normal(q)[k / 3] * map.normal(q)[k % 3];
              });
          });
  entries = velocity.reduce(std::move(entries), 9);
  for (std::size_t first = 0; first < entries.size(); first += 9) {
    const Values block = Values(entries).part(first, 9);
    const double faces = block[0] + block[4] + block[8];
    for (int k = 0; k < 9; ++k) {
      const double identity = k % 4 == 0 ? 1 : 0;
      block[k] = faces == 0
                     ? identity
                     : tangential_weight * identity + (1 - tangential_weight) * block[k] / faces;
    }
  }
  return node_blocks(entries, space.components());
}
} // namespace

/// The paper's M3, with H^-1 = D M^-1:  (B M^-1 B^T)^+ (B M^-1 F H^-1 B^T) (B H^-1 B^T)^+.
Operator least_squares_commutator(Ingredients &in) {
  const auto [left, right] = in.of_space->commutator([&] {
    const SparseMatrix m_inverse = diagonal_matrix(inverse_velocity_mass(in.space()));
    const SparseMatrix projection = free_projection(in.space());
    const SparseMatrix h_inverse =
        projection * boundary_weights(in.space()) * m_inverse * projection;
    const Operator first =
        h_inverse.as_operator() * in.gradient() * frame_poisson_inverse(in, h_inverse);
    return std::pair(
        frame_poisson_inverse(in, m_inverse) * in.divergence() * m_inverse.as_operator(), first);
  });
  return left * in.velocity_block() * right;
}

} // namespace ethos
