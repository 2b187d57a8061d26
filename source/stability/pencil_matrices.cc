#include <ethos/assembled/constrained.h>
#include <ethos/assembled/mass.h>
#include <ethos/assembled/system_blocks.h>
#include <ethos/stability/pencil_matrices.h>
#include <ethos/stability/wave_blocks.h>

namespace ethos {

namespace {
Blocks diagonal_blocks(const std::vector<SparseMatrix> &matrices) {
  Blocks blocks(matrices.size(), std::vector<SparseMatrix>(matrices.size()));
  for (std::size_t k = 0; k < matrices.size(); ++k)
    blocks[k][k] = matrices[k];
  return blocks;
}

SparseMatrix square_zero(std::size_t size) {
  const Numbering numbering(static_cast<int>(size));
  return zero_matrix(numbering, numbering);
}

/// Without the entries that are no more than the floor of their row.
SparseMatrix pruned(const SparseMatrix &matrix, ConstValues floors) {
  return matrix_by_rows(matrix.rows(), matrix.columns(), [&](int i, Rows &rows) {
    matrix.for_each(i, [&](Index j, double value) {
      if (std::abs(value) > floors[i])
        rows.add(j, value);
    });
  });
}

Blocks plain_jacobian(const SteadyState &steady) {
  const FlowOperator &flow = steady.system.problem().flow;
  const SparseMatrix b = flow.divergence_matrix();
  Blocks blocks = {
      {flow.velocity_matrix(steady.jacobian.flow), flow.gradient_matrix(steady.jacobian.flow, b)},
      {b, {}}};
  if (steady.system.n_scalars() == 0)
    return blocks;
  const Border border = steady.system.border(steady.jacobian);
  blocks[0].push_back(border.on_velocity.assemble());
  blocks[1].emplace_back();
  blocks.push_back({border.from_velocity.assemble(), {}, border.own.assemble()});
  return blocks;
}

SparseMatrix velocity_mass(const SteadyState &steady, bool is_imaginary) {
  const Space &space = steady.space;
  if (space.quadrature_degree() < 2 * space.degree()) // that of plain Stokes flow
    return for_components(mass_matrix(space.velocity()), space.components());
  const Linearisation equations = steady.inertial_flow();
  return (1 / equations.inertia) * (steady.wave
                                        ? wave_block(space, space.velocity(), space.velocity(),
                                                     equations, {steady.wave.number, is_imaginary})
                                        : velocity_block_matrix(space, equations));
}

SparseMatrix whole_mass(const SteadyState &steady, bool is_imaginary) {
  std::vector<SparseMatrix> parts = {velocity_mass(steady, is_imaginary),
                                     square_zero(steady.space.frame().size())};
  for (int s = 0; s < steady.system.n_scalars(); ++s)
    parts.push_back(is_imaginary ? square_zero(steady.system.scalar(s).scheme->size())
                                 : steady.scalar_mass(s).assemble());
  parts.push_back(diagonal_matrix(steady.of_lumps(&Lump::capacity)));
  Vector floors = steady.masses();
  scale(floors, rounding);
  return pruned(from_blocks(diagonal_blocks(parts)), floors);
}

/// For a third component of the velocity that is over i. Without swirl, that makes the matrix real.
ComplexMatrix with_phases(const ComplexMatrix &matrix, std::size_t velocity_size) {
  const auto turned = [&](const SparseMatrix &part, Complex unit, bool is_imaginary) {
    Vector is_third(part.column_ghosts().n_local());
    for (std::size_t i = 2; i < velocity_size; i += 3)
      is_third[i] = 1;
    part.column_ghosts().update(is_third.data(), is_third.data() + part.n_rows(), 1);
    Rows rows = part.entries();
    for (int i = 0; i < rows.size(); ++i)
      for (std::size_t k = rows.starts[i]; k < rows.starts[i + 1]; ++k) {
        const double turn = is_third[rows.columns[k]] - is_third[i];
        const Complex factor = turn == 0 ? unit : unit * Complex(0, turn);
        rows.values[k] *= is_imaginary ? factor.imag() : factor.real();
      }
    return pruned(part.with_local(std::move(rows)), Vector(part.n_rows()));
  };
  const auto sum = [&](bool is_imaginary) {
    return turned(matrix.real, 1, is_imaginary) + turned(matrix.imaginary, {0, 1}, is_imaginary);
  };
  const SparseMatrix imaginary = sum(true);
  return {sum(false), max_norm(imaginary.entries().values) > 0 ? imaginary : SparseMatrix()};
}

/// Adds those of a field's unknowns that have a flag, and returns the matrix that takes them.
SparseMatrix add_free(const std::string &name, const std::vector<Point> &places, ConstValues flags,
                      std::vector<FreeUnknown> &unknowns) {
  for (std::size_t i = 0; i < flags.size(); ++i)
    if (flags[i] != 0)
      unknowns.push_back({name, places[i], {}});
  return transpose(selection_matrix(flags));
}

SparseMatrix find_free(const SteadyState &steady, std::vector<FreeUnknown> &unknowns) {
  const Space &space = steady.space;
  const std::vector<FreeVelocity> velocities =
      free_velocities(steady.wave ? wave_directions(space, steady.wave) : free_directions(space),
                      steady.components);
  const std::vector<Point> nodes = space.velocity().positions();
  for (const auto &[node, direction] : velocities)
    unknowns.push_back({"velocity", nodes[node], direction});
  std::vector<SparseMatrix> parts = {
      to_free_velocities(space.velocity(), steady.components, velocities)};

  // A wave's pressure has no level. A tiny cell would hardly hold one.
  const PressureFrame frame = steady.wave ? space.frame().opened() : space.frame();
  Vector flags(frame.size(), 1);
  const Vector sizes = reciprocals(steady.system.problem().scales.weights());
  add(flags, -1, frame.pins(space.pressure_of(sizes)));
  parts.push_back(add_free("pressure_continuous", space.pressure().positions(),
                           frame.continuous(Values(flags)), unknowns));
  parts.push_back(
      add_free("pressure_cell", space.cells().positions(), frame.cells(Values(flags)), unknowns));

  for (int s = 0; s < steady.system.n_scalars(); ++s) {
    const ScalarScheme &scheme = *steady.system.scalar(s).scheme;
    const std::vector<Point> places = scheme.unknowns().positions();
    flags = scheme.free_flags();
    for (std::size_t i = 0; i < flags.size() && steady.wave && space.coordinates().is_axisymmetric;
         ++i)
      flags[i] *= places[i][1] == 0 ? 0 : 1;
    parts.push_back(add_free(steady.system.name(s), places, flags, unknowns));
  }
  flags.assign(steady.of_lumps(&Lump::capacity).size(), 1);
  for (std::size_t k = 0; k < flags.size(); ++k)
    unknowns.push_back({steady.lumps[k].name, {}, {}});
  parts.push_back(diagonal_matrix(flags));
  return from_blocks(diagonal_blocks(parts));
}
} // namespace

ComplexMatrix ComplexMatrix::adjoint() const {
  return {transpose(real), imaginary ? -1 * transpose(imaginary) : SparseMatrix()};
}

ComplexOperator ComplexMatrix::as_operator() const {
  return
      [first = on_parts(real.as_operator()),
       second = imaginary ? on_parts(imaginary.as_operator()) : nullptr](const ComplexVector &x) {
        ComplexVector y = first(x);
        if (second)
          add(y, {0, 1}, second(x));
        return y;
      };
}

PencilMatrices::PencilMatrices(const SteadyState &steady) {
  to_free = find_free(steady, unknowns);
  if (steady.wave) {
    jacobian = with_phases(
        {from_blocks(wave_jacobian(steady, false)), from_blocks(wave_jacobian(steady, true))},
        steady.velocity_size());
    mass =
        with_phases({whole_mass(steady, false), whole_mass(steady, true)}, steady.velocity_size());
  } else {
    const SparseMatrix columns = steady.lump_columns();
    jacobian.real = from_blocks(
        {{from_blocks(plain_jacobian(steady)), columns},
         {-1 * transpose(columns), diagonal_matrix(steady.of_lumps(&Lump::conductance))}});
    mass.real = whole_mass(steady, false);
  }
  const SparseMatrix from_free = transpose(to_free);
  for (SparseMatrix *part : {&jacobian.real, &jacobian.imaginary, &mass.real, &mass.imaginary})
    if (*part)
      *part = to_free * *part * from_free;
}

} // namespace ethos
