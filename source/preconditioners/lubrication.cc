#include <ethos/assembled/assembly.h>
#include <ethos/assembled/mass.h>
#include <ethos/assembled/pressure_convection.h>
#include <ethos/assembled/system_blocks.h>
#include <ethos/base/mpi.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/krylov/cg.h>
#include <ethos/preconditioners/built_in.h>
#include <ethos/preconditioners/lubrication.h>
#include <ethos/preconditioners/poisson_inverse.h>
#include <ethos/space/face_values.h>

namespace ethos {

namespace {
/// A cell is long if its squared size is this many times the mobility: 3.5 widths of a channel.
/// Drag lowers the mobility too, but the weighted mass matrix serves cells up to five times as long
/// as thick.
constexpr double long_cell = 100;
/// At the owned velocity nodes: the speed that a unit force drives. Slip walls make that depend on
/// its direction, and the largest counts.
Vector solve_for_mobility(Ingredients &in, const Vector &node_volumes) {
  constexpr int iterations = 3;
  const Space &space = in.space();
  const int components = space.components();
  const Operator cycle = velocity_multigrid(in, in.medium());
  // The estimate of gamma^2 needs more than GMRES does, and so do the flows that slow the cycle.
  const bool one_cycle_suffices = in.plan.cycle.is_one_sided && in.medium().is_plain();
  Vector mobility(node_volumes.size());
  for (int direction = 0; direction < (space.constraints().has_slip() ? space.dim() : 1);
       ++direction) {
    Vector force(space.velocity_size());
    for (std::size_t node = 0; node < mobility.size(); ++node)
      force[node * components + direction] = node_volumes[node];
    space.constraints().clear(force);
    Vector u(force.size());
    if (one_cycle_suffices)
      cycle.apply(force, u);
    else
      conjugate_gradients(in.flow().kernel_velocity_block(in.medium()), cycle, force, u,
                          {0.05, 0, iterations, {}});
    for (std::size_t node = 0; node < mobility.size(); ++node)
      mobility[node] =
          std::max(mobility[node], length(load_point(&u[node * components], space.dim())));
  }
  return mobility;
}

Vector mobility(Ingredients &in) {
  return in.of_medium.mobility([&] {
    const Field &velocity = in.space().velocity();
    return solve_for_mobility(in, assemble_diagonal(velocity, velocity.element().degree() + 1,
                                                    [](const FieldValues &values, int q, int i) {
                                                      return values.shape(q, i);
                                                    }));
  });
}

Lubrication on_continuous_pressure(Ingredients &in) {
  return in.of_medium.lubrication([&] {
    const Space &space = in.space();
    const Vector k = space.velocity().expand(mobility(in));
    CellMap map(space.mesh(),
                cell_quadrature(space.mesh().shape(), 2 * space.pressure().element().degree()));
    const FieldValues velocity(space.velocity(), map);
    const FieldValues pressure(space.pressure(), map);
    const int n = pressure.size();
    std::vector<Point> gradients(n);
    const Vector viscosities = in.cell_viscosities();
    bool has_long_cells = false;
    const SparseMatrix matrix =
        assemble(space.pressure(), space.pressure(), [&](int cell, Values entries) {
          map.reinit(cell);
          set_zero(entries);
          double largest = 0;
          for (const int node : velocity.nodes())
            largest = std::max(largest, k[node]);
          const double size = space.mesh().bounding_box(cell).diameter();
          has_long_cells |=
              largest * long_cell * (viscosities.empty() ? 1 : 5 * viscosities[cell]) < size * size;
          for (int q = 0; q < map.size(); ++q) {
            // The solve is rough, and k must stay positive.
            const double weight = map.weight(q) * std::max({velocity.scalar(k, q), 0.1 * largest,
                                                            1e-20 * size * size});
            for (int i = 0; i < n; ++i)
              gradients[i] = pressure.shape_gradient(q, i);
            for (int i = 0; i < n; ++i)
              for (int j = 0; j < n; ++j)
                entries[i * n + j] += weight * inner(gradients[i], gradients[j]);
          }
        });
    const SparseMatrix held = held_at_natural_boundaries(space, matrix, in.viscosity());
    return Lubrication{pressure_poisson_cycle(in, held, true), mpi::any(has_long_cells)};
  });
}

/// (B0 W B0^T)^-1, where W is the mobility over the lumped mass at each velocity node.
Operator on_cell_pressure(Ingredients &in) {
  const Space &space = in.space();
  const Vector k = mobility(in);
  const Vector mass = mass_diagonal(space.velocity());
  const double lumping = sum(cell_volumes(space.mesh())) / sum(mass);
  Vector weights;
  for (std::size_t node = 0; node < k.size(); ++node)
    weights.insert(weights.end(), space.components(), k[node] / (lumping * mass[node]));
  const SparseMatrix b0 = divergence_matrix(space, space.cells());
  PoissonOptions options{space.frame().cell_part()};
  options.in_double_precision = true;
  return poisson_cycle(b0 * diagonal_matrix(weights) * transpose(b0), {}, options);
}

double mean_viscosity_ratio(Ingredients &in) {
  double total = 0;
  for (int cell = 0;
       cell < in.space().mesh().n_cells() && !in.medium().viscosity_ratio().is_uniform(); ++cell)
    total += std::log(in.medium().viscosity_ratio().mean(cell));
  return std::exp(mpi::sum(total) / in.space().mesh().cell_numbering().size());
}

/// A domain that fills a box, has no inner walls and is at most twice as long as wide has no narrow
/// passage. That is far cheaper to see than the mobility is to find.
bool is_stout(const Space &space) {
  const Mesh &mesh = space.mesh();
  const Point sides = mesh.bounding_box().extent();
  const auto [shortest, longest] = std::minmax_element(sides.begin(), sides.begin() + mesh.dim());
  if (*longest > 2 * *shortest)
    return false;
  const double box_volume = sides[0] * sides[1] * (mesh.dim() == 3 ? sides[2] : 1);
  double box_area = 0;
  for (int d = 0; d < mesh.dim(); ++d)
    box_area += 2 * box_volume / sides[d];
  double area = 0;
  double volume = 0;
  FaceValues(space.cells(), 1)
      .for_each_point(mesh, any_condition,
                      [&](const BoundaryFace &, const CellMap &map, const FieldValues &, int q) {
                        area += map.mesh_weight(q);
                        volume += map.mesh_weight(q) *
                                  inner(map.point(q) - mesh.bounding_box().lower, map.normal(q)) /
                                  mesh.dim();
                      });
  area = mpi::sum(area);
  return mpi::sum(volume) > 0.99 * box_volume && area < 1.01 * box_area;
}

} // namespace

Operator lubrication_inverse(Ingredients &in) {
  return in.of_medium.lubrication_inverse([&] {
    const Lubrication continuous = on_continuous_pressure(in);
    const PressureFrame &frame = in.space().frame();
    if (!frame.enriched || !continuous.has_long_cells)
      return in.embedding() * continuous.inverse * in.continuous_part();
    return Operator(frame.size(),
                    [frame, continuous, cells = on_cell_pressure(in)](ConstValues r, Values p) {
                      continuous.inverse.apply(frame.continuous(r), frame.continuous(p));
                      cells.apply(frame.cells(r), frame.cells(p));
                    });
  });
}

double longest_wave_eigenvalue(Ingredients &in) {
  return in.of_medium.longest_wave([&] {
    if (in.medium().is_plain() && is_stout(in.space()))
      return 1.;
    // The mobility is infinite where only a user's terms hold the fluid.
    if (!in.medium().has_reaction() && in.flow().added().exist &&
        !in.space().mesh().has_boundary(fixes_velocity))
      return 1.;
    constexpr int lanczos_steps = 8;
    return mean_viscosity_ratio(in) /
           estimate_spectrum(mass_matrix(in.space().pressure()).as_operator(),
                             on_continuous_pressure(in).inverse, lanczos_steps)
               .upper;
  });
}

} // namespace ethos
