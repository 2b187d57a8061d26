#include <ethos/assembled/constrained.h>
#include <ethos/assembled/convection.h>
#include <ethos/assembled/diffusion.h>
#include <ethos/assembled/trilinos.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/preconditioners/built_in.h>

namespace ethos {

/// One V-cycle of ML on the assembled Picard matrix, as in the paper's P2. Under convection the
/// matrix gets streamline diffusion, and the smoother is ILU.
Operator amg_velocity_block(Ingredients &in) {
  const Space &space = in.space();
  const int dim = space.dim();
  std::vector<Term> terms = {diffusion_term(in.viscosity(), dim)};
  if (const auto &wind = in.coefficients().wind)
    terms.insert(terms.end(), {convection_term(space, *wind),
                               streamline_term(space, *wind, in.viscosity(), space.degree())});
  const SparseMatrix f = assemble(space.velocity(), space.quadrature_degree(in.has_wind()), terms);
  if (space.constraints().has_slip())
    return ml_cycle(constrained(for_components(f, dim), free_directions(space), dim), 1, dim,
                    !in.has_wind());
  return ml_cycle(decouple(f, space.constraints().fixed_flags()), dim, 1, !in.has_wind());
}

} // namespace ethos
