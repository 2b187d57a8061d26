#include <ethos/assembled/mass.h>
#include <ethos/assembled/trilinos.h>
#include <ethos/base/mpi.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/preconditioners/built_in.h>

namespace ethos {

/// The paper's exact solve with the singular mass matrix: [M_Q k; k^T 0] [z; lambda] = [r; 0].
Operator bordered_mass_inverse(Ingredients &in, ConstValues weights) {
  const PressureFrame &frame = in.space().frame();
  if (!frame.enriched)
    return in.continuous_mass_inverse(weights);

  const SparseMatrix mass = frame_mass_matrix(in.space(), weights);
  const double weight = max_norm(mass.diagonal()) / std::sqrt(mass.rows().size());
  const Numbering multiplier(mpi::is_root() ? frame.channels.count : 0);
  const SparseMatrix k = matrix_by_rows(mass.rows(), multiplier, [&](int i, Rows &rows) {
    if (std::size_t(i) < frame.n_continuous)
      rows.add(frame.channels.of_nodes[i], weight);
    else
      rows.add(frame.channels.of_cells[i - frame.n_continuous], -weight);
  });
  const Operator inverse = direct_inverse(from_blocks({{mass, k}, {transpose(k), {}}}));
  return {frame.size(),
          [inverse, padded = Vector(inverse.rows())](ConstValues r, Values z) mutable {
            assign(padded, r);
            assign(z, ConstValues(inverse(padded)).part(0, z.size()));
          }};
}

} // namespace ethos
