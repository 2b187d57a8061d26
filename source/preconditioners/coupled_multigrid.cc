#include <ethos/assembled/constrained.h>
#include <ethos/assembled/diffusion.h>
#include <ethos/assembled/equal_order.h>
#include <ethos/assembled/upwinding.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/equations/cell_viscosity.h>
#include <ethos/multigrid/coupled_cycle.h>
#include <ethos/multigrid/cycle.h>
#include <ethos/multigrid/transfers.h>
#include <ethos/preconditioners/block_forms.h>
#include <ethos/preconditioners/built_in.h>

namespace ethos {

namespace {
/// Degree 1 for both fields. The cell pressure has no part in it.
CoarseSpace coarse_space(const Space &space) {
  const int components = space.components();
  const Field &linear = space.linear();
  const Numbering unknowns = linear.numbering().times(components + 1);
  const Vector directions =
      interpolation_matrix(linear, space.velocity()).as_operator(9)(free_directions(space));
  const SparseMatrix free = matrix_by_rows(unknowns, unknowns, [&](int i, Rows &rows) {
    const int field = i % (components + 1);
    if (field == components)
      rows.add(unknowns.first() + i, 1);
    for (int c = 0; c < components && field < components; ++c)
      if (const double entry = directions[9 * std::size_t(i / (components + 1)) + 3 * field + c];
          entry != 0)
        rows.add(unknowns.first() + i - field + c, entry);
  });
  const SparseMatrix velocity = interpolation_matrix(space.velocity(), linear);
  const SparseMatrix pressure = interpolation_matrix(space.pressure(), linear);
  const auto with_sign = [&](double sign) {
    return matrix_by_rows(Numbering(static_cast<int>(space.size())), unknowns,
                          [&](int i, Rows &rows) {
                            if (const int node = i - static_cast<int>(space.velocity_size());
                                node < 0)
                              velocity.for_each(i / components, [&](Index j, double value) {
                                rows.add(j * (components + 1) + i % components, value);
                              });
                            else if (node < pressure.n_rows())
                              pressure.for_each(node, [&](Index j, double value) {
                                rows.add(j * (components + 1) + components, sign * value);
                              });
                          }) *
           free;
  };
  return {free, with_sign(1).as_operator(), transpose(with_sign(-1)).as_operator(),
          shared_aggregates(laplace_matrix(linear))};
}

Operator coarse_correction(Ingredients &in) {
  const Space &space = in.space();
  const int block = space.components() + 1;
  const CoarseSpace coarse = in.of_space->coarse_space([&] { return coarse_space(space); });
  SparseMatrix matrix = coarse.free * equal_order_matrix(space, in.coefficients()) * coarse.free;
  // A spring holds each blocked direction of a slip wall, and the level of an enclosed pressure.
  Vector springs = matrix.diagonal();
  const Vector shares = coarse.free.diagonal();
  const Vector pins = PressureFrame(space.linear(), false).pins();
  for (int i = 0; i < matrix.n_rows(); ++i)
    springs[i] *= i % block == block - 1 ? pins[i / block] : 1 - shares[i];
  return coarse.prolongation *
         coupled_cycle(matrix + diagonal_matrix(springs), block, coarse.aggregates) *
         coarse.restriction;
}

Operator velocity_smoother(Ingredients &in) {
  Vector extra = grad_div_viscosities(in.space(), in.coefficients());
  scale(extra, in.viscosity());
  return ilu_step(in, upwinded_matrix(in.space(), in.coefficients().decoupled(), extra),
                  ilu_damping);
}

/// The inverse of [F~ 0; B -S] [I F~^-1 B^T; 0 I], with one more step on the velocity: symmetric
/// Uzawa.
Operator uzawa_step(Ingredients &in, const Operator &matrix) {
  const Space &space = in.space();
  const Operator f_inverse = velocity_smoother(in);
  const Operator s_inverse =
      without_null_vectors(space.frame(), in.viscosity() * in.weighted_mass_inverse());
  return {space.size(), [=, &space, gradient = in.gradient(), rest = Vector(space.size()),
                         change = Vector(space.velocity_size())](ConstValues r, Values z) mutable {
            f_inverse.apply(space.velocity_of(r), space.velocity(z));
            set_zero(space.pressure(z));
            matrix.apply(z, rest);
            add(rest, -1, r);
            s_inverse.apply(space.pressure_of(rest), space.pressure(z));
            gradient.apply(space.pressure_of(z), change);
            add(space.velocity(rest), 1, change);
            f_inverse.apply(space.velocity_of(rest), change);
            add(space.velocity(z), -1, change);
          }};
}
} // namespace

/// One cycle on Newton's whole matrix: a correction from degree 1, between steps of a smoother.
/// Like the other inverses it leaves out the term of low rank.
Operator coupled_multigrid(Ingredients &in) {
  const Space &space = in.space();
  const Operator matrix = in.flow().matrix(in.coefficients(), false);
  const Operator smoother = uzawa_step(in, matrix);
  const std::vector<Operator> stages = {smoother, coarse_correction(in), smoother};
  return {space.size(), [=, &space, rest = Vector(space.size()),
                         change = Vector(space.size())](ConstValues r, Values z) mutable {
            stages[0].apply(r, z);
            for (auto stage = stages.begin() + 1; stage != stages.end(); ++stage) {
              space.constraints().clear(z);
              matrix.apply(z, rest);
              add(rest, -1, r);
              stage->apply(rest, change);
              add(z, -1, change);
            }
            space.constraints().clear(z);
            space.frame().remove_null_vectors(space.pressure(z));
          }};
}

} // namespace ethos
