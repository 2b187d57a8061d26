#include <ethos/assembled/component_terms.h>
#include <ethos/assembled/constrained.h>
#include <ethos/assembled/trilinos.h>
#include <ethos/assembled/upwinding.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/preconditioners/built_in.h>

namespace ethos {

/// One V-cycle of ML on the assembled Picard matrix, as in the paper's P2. Under convection the
/// matrix gets streamline diffusion, and the smoother is ILU.
Operator amg_velocity_block(Ingredients &in) {
  const Space &space = in.space();
  const int dim = space.dim();
  const Linearisation picard = in.coefficients().decoupled();
  const auto &system = in.flow().system();
  std::vector<Term> terms =
      system ? std::vector<Term>() : component_terms(space.velocity(), picard);
  if (picard.wind)
    terms.push_back(streamline_term(
        space, *picard.wind, picard.viscosity_ratio().times(in.viscosity()), space.degree()));
  const bool is_symmetric = !in.has_wind() && (!system || system->added().are_symmetric);
  const SparseMatrix scalar =
      terms.empty() ? SparseMatrix() : assemble(space.velocity(), space.quadrature_degree(), terms);
  if (!system && !space.constraints().has_slip())
    return ml_cycle(decouple(scalar, space.constraints().fixed_flags()), dim, 1, is_symmetric);

  SparseMatrix f = system ? system->velocity_block(picard) : for_components(scalar, dim);
  if (system && scalar)
    f = f + for_components(scalar, dim);
  return ml_cycle(constrained(f, free_directions(space), dim), 1, dim, is_symmetric);
}

} // namespace ethos
