#include <ethos/assembled/constrained.h>
#include <ethos/base/mpi.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/krylov/cg.h>
#include <ethos/preconditioners/poisson_inverse.h>
#include <ethos/space/field_values.h>
#include <ethos/stepping/mass_mender.h>

#include <algorithm>
#include <cmath>

namespace ethos {

namespace {
/// Flags the independent nodes that lie on one face of their cell, and on no edge.
Vector nodes_inside_faces(const Field &velocity) {
  const Mesh &mesh = velocity.mesh();
  std::vector<int> faces(velocity.element().n_nodes());
  for (int face = 0; face < mesh.shape().n_faces(); ++face)
    for (const int i : velocity.element().face_nodes(face))
      ++faces[i];
  Vector flags(velocity.n_local());
  for (int cell = 0; cell < mesh.n_cells(); ++cell)
    for (int i = 0; i < count_of(faces); ++i)
      if (const int node = velocity.nodes(cell)[i]; faces[i] == 1 && !velocity.is_hanging(node))
        velocity.for_each_master(node, [&](int master, double) { flags[master] = 1; });
  return velocity.expand(velocity.reduce_maximum(std::move(flags)));
}

/// From the free velocities at those nodes to the flux out of each cell.
SparseMatrix face_fluxes(const Space &space) {
  const Field &velocity = space.velocity();
  const int components = space.components();
  const Vector flags = nodes_inside_faces(velocity);
  CellMap map(space.mesh(), space.quadrature());
  const FieldValues shapes(velocity, map);
  const auto add_row = [&](int cell, Rows &rows) {
    map.reinit(cell);
    for (int i = 0; i < shapes.size(); ++i)
      velocity.for_each_master(shapes.nodes()[i], [&](int node, double weight) {
        if (flags[node] == 0)
          return;
        Point flux;
        for (int q = 0; q < map.size(); ++q)
          flux += map.weight(q) * shapes.shape_divergences(q, i);
        for (int c = 0; c < components; ++c)
          rows.add(velocity.ghosts().global(node) * components + c, weight * flux[c]);
      });
  };
  return matrix_by_rows(space.cells().numbering(), velocity.numbering().times(components),
                        add_row) *
         free_projection(space);
}
} // namespace

MassMender::MassMender(const FlowOperator &flow, ConstValues weights, bool in_double)
    : flow_(flow), frame_(flow.space().frame().cell_part()) {
  const Space &space = flow.space();
  for (const double weight : space.velocity_of(weights))
    mobilities_.push_back(weight * weight);
  if (!space.frame().enriched) {
    Vector x = pushed_out(Vector(frame_.channels.count, 1));
    x.resize(space.size());
    conductances_ = channel_sums(losses_of(x));
    return;
  }
  const SparseMatrix fluxes = face_fluxes(space);
  const SparseMatrix push = diagonal_matrix(std::exchange(mobilities_, {})) * transpose(fluxes);
  const SparseMatrix laplacian = fluxes * push;
  push_ = push.as_operator();
  laplacian_ = laplacian.as_operator();
  cycle_ = poisson_cycle(laplacian, {}, {frame_, 1, in_double, {}, 1, true});
}

Vector MassMender::losses_of(ConstValues x) const {
  Vector losses;
  flow_.kernels().cell_divergences(x, losses, nullptr);
  frame_.remove_null_vectors(losses);
  return losses;
}

Vector MassMender::channel_sums(ConstValues losses) const {
  Vector sums = frame_.sums(losses);
  sums.resize(frame_.channels.count);
  return sums;
}

Vector MassMender::change(ConstValues x, double allowed) const {
  if (flow_.space().frame().enriched)
    return change_of_cells(losses_of(x), allowed);
  return frame_.enclosed ? Vector() : change_of_channels(losses_of(x), allowed);
}

Vector MassMender::change_of_cells(ConstValues losses, double allowed) const {
  constexpr int most_iterations = 200;
  const auto is_within = [&](ConstValues left) {
    return cell_margin * max_norm(left) <= allowed && std::abs(sum(left)) <= allowed;
  };
  if (is_within(losses))
    return {};
  Vector pressures(losses.size());
  conjugate_gradients(laplacian_, cycle_, losses, pressures, {1e-14, 0, most_iterations, {}},
                      is_within);
  scale(pressures, -1);
  return push_(pressures);
}

Vector MassMender::change_of_channels(ConstValues losses, double allowed) const {
  Vector pressures = channel_sums(losses);
  if (max_norm(pressures) <= allowed)
    return {};
  for (int k = 0; k < count_of(pressures); ++k)
    pressures[k] = frame_.is_closed(k) ? 0 : -pressures[k] / conductances_[k];
  return pushed_out(pressures);
}

Vector MassMender::pushed_out(ConstValues pressures) const {
  const Space &space = flow_.space();
  Vector pressure(space.frame().size());
  space.frame().channels.of_nodes.shift(pressure, pressures);
  Vector velocity(space.velocity_size());
  flow_.kernels().apply_gradient(pressure, velocity);
  space.constraints().clear(velocity);
  for (std::size_t i = 0; i < velocity.size(); ++i)
    velocity[i] *= -mobilities_[i];
  return velocity;
}

} // namespace ethos
