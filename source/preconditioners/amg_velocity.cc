#include <ethos/assembled/component_terms.h>
#include <ethos/assembled/constrained.h>
#include <ethos/assembled/trilinos.h>
#include <ethos/assembled/turning.h>
#include <ethos/assembled/upwinding.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/preconditioners/built_in.h>

namespace ethos {

/// One V-cycle of ML on the assembled Picard matrix, as in the paper's P2. Under convection the
/// matrix gets streamline diffusion, and the smoother is ILU.
Operator amg_velocity_block(Ingredients &in) {
  const Space &space = in.space();
  const int components = space.components();
  const Linearisation picard = in.coefficients().decoupled();
  const bool is_assembled = in.flow().is_assembled();
  std::vector<Term> terms =
      is_assembled ? std::vector<Term>() : component_terms(space.velocity(), picard);
  if (picard.wind)
    terms.push_back(streamline_term(
        space, *picard.wind, picard.viscosity_ratio().times(in.viscosity()), space.degree()));
  const bool is_symmetric = !picard.traits().is_unsymmetric && in.flow().added().are_symmetric;
  const SparseMatrix scalar =
      terms.empty() ? SparseMatrix() : assemble(space.velocity(), space.quadrature_degree(), terms);
  if (!is_assembled && !space.constraints().has_slip() && !turns(space, picard))
    return ml_cycle(decouple(scalar, space.constraints().fixed_flags()), components, 1,
                    is_symmetric);

  SparseMatrix f =
      is_assembled ? in.flow().back_end().velocity_block(picard)
                   : on_components(space, scalar, turning_matrix(space, space.velocity(), picard));
  if (is_assembled && scalar)
    f = f + for_components(scalar, components);
  return ml_cycle(constrained(f, free_directions(space), components), 1, components, is_symmetric);
}

} // namespace ethos
