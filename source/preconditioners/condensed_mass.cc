#include <ethos/assembled/mass.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/preconditioners/built_in.h>
#include <ethos/preconditioners/poisson_inverse.h>

namespace ethos {

/// Eliminates the diagonal block of M_Q = [Q1 R^T; R Q0], which leaves S = Q1 - R^T Q0^-1 R:
///   s = r1 - R^T Q0^-1 r0;   p1 = S^+ s, by one cycle;   p0 = Q0^-1 (r0 - R p1).
Operator condensed_mass_inverse(Ingredients &in, ConstValues weights) {
  const Space &space = in.space();
  const PressureFrame &frame = space.frame();
  if (!frame.enriched)
    return in.continuous_mass_inverse(weights);

  // Within a cell of higher degree S is like a mass matrix, which Jacobi takes longer over.
  const Operator s_inverse =
      poisson_cycle(condensed_mass_matrix(space, weights), in.pressure_prolongations(),
                    {frame.continuous_part().closed(),
                     in.plan.pressure_degree + (space.degree() - 2) * space.dim(),
                     in.plan.pressure_in_double,
                     {},
                     in.plan.has_rough_pressure() ? 1 : 3,
                     in.plan.has_rough_pressure()});
  Vector q0 = cell_volumes(space.mesh());
  for (std::size_t cell = 0; cell < weights.size(); ++cell)
    q0[cell] *= weights[cell];
  const SparseMatrix means = cell_mean_matrix(space);
  return {frame.size(), [frame, s_inverse, mean = means.as_operator(),
                         spread = transpose(means).as_operator(), q0_inverse = reciprocals(q0),
                         s = Vector(frame.n_continuous)](ConstValues r, Values p) mutable {
            const ConstValues r0 = frame.cells(r);
            const Values p0 = frame.cells(p);
            spread.apply(r0, s);
            for (std::size_t i = 0; i < s.size(); ++i)
              s[i] = r[i] - s[i];
            s_inverse.apply(s, frame.continuous(p));
            mean.apply(frame.continuous(p), p0);
            for (std::size_t i = 0; i < p0.size(); ++i)
              p0[i] = q0_inverse[i] * r0[i] - p0[i];
          }};
}

} // namespace ethos
