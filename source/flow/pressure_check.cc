#include <ethos/assembled/system_blocks.h>
#include <ethos/assembled/trilinos.h>
#include <ethos/base/mpi.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/base/text.h>
#include <ethos/flow/pressure_check.h>
#include <ethos/krylov/cg.h>
#include <ethos/multigrid/transfers.h>

#include <algorithm>

namespace ethos {

namespace {
/// Eigenvalues of B B^T, scaled to a unit diagonal. A channel of a million cells stays above the
/// first.
constexpr double unseen_below = 1e-13;
constexpr double shift = 1e-14;

std::vector<bool> cells_between_walls(const Space &space) {
  const Mesh &mesh = space.mesh();
  const Field &linear = space.linear();
  Vector on_wall(linear.n_local());
  for (const BoundaryFace &face : mesh.boundary_faces())
    for (const int i : linear.element().face_nodes(face.face))
      on_wall[linear.nodes(face.cell)[i]] += is_wall(mesh.boundary(face).type()) ? 1 : 0;
  on_wall = linear.expand(linear.reduce_maximum(std::move(on_wall)));
  std::vector<bool> flags(mesh.n_cells());
  for (int cell = 0; cell < mesh.n_cells(); ++cell)
    flags[cell] = std::all_of(linear.nodes(cell).begin(), linear.nodes(cell).end(),
                              [&](int node) { return on_wall[node] > 0; });
  return flags;
}

/// Flags the pressures that live on those cells alone.
Vector suspects(const Space &space, const std::vector<bool> &cells) {
  const Field &pressure = space.pressure();
  Vector flags(pressure.n_local());
  for (int cell = 0; cell < count_of(cells); ++cell)
    for (const int node : pressure.nodes(cell))
      flags[node] += cells[cell] ? 0 : 1;
  flags = pressure.reduce_maximum(std::move(flags));
  for (double &flag : flags)
    flag = flag == 0 ? 1 : 0;
  if (space.frame().enriched)
    flags.insert(flags.end(), cells.begin(), cells.end());
  return flags;
}

/// With the columns, and then the rows, scaled to length 1, so that the cells' shapes hardly
/// matter.
SparseMatrix equilibrated(SparseMatrix matrix) {
  for (int pass = 0; pass < 2; ++pass) {
    matrix = transpose(matrix);
    Vector squares(matrix.n_rows());
    for (int i = 0; i < matrix.n_rows(); ++i)
      matrix.entries().for_each(i, [&](int, double value) { squares[i] += value * value; });
    const double negligible = 1e-26 * max_norm(squares);
    for (double &square : squares)
      square = square > negligible ? 1 / std::sqrt(square) : 0;
    matrix = diagonal_matrix(squares) * matrix;
  }
  return matrix;
}

/// Where a mode of the frame is largest.
Point place_of(const Space &space, ConstValues mode) {
  std::vector<Point> places = space.pressure().positions();
  for (int cell = 0; cell < static_cast<int>(space.frame().n_cells); ++cell)
    places.push_back(space.mesh().bounding_box(cell).centre());
  const double largest = max_norm(mode);
  std::vector<Point> found;
  for (std::size_t i = 0; i < mode.size() && found.empty(); ++i)
    if (std::abs(mode[i]) == largest)
      found.push_back(places[i]);
  return mpi::gather(found).at(0);
}
} // namespace

std::string check_pressure_is_determined(const Problem &problem) {
  const Space &space = problem.space;
  const Mesh &mesh = space.mesh();
  if (space.has_bubbles())
    return "";
  const std::vector<bool> cells = cells_between_walls(space);
  if (!mpi::any(std::count(cells.begin(), cells.end(), true) > 0))
    return "";
  const bool is_whole_mesh = !mpi::any(std::count(cells.begin(), cells.end(), false) > 0);
  Vector flags = suspects(space, cells);
  if (is_whole_mesh)
    add(flags, -1, space.frame().pins());
  const SparseMatrix selection = selection_matrix(flags);
  if (selection.columns().size() == 0)
    return "";

  const SparseMatrix b = equilibrated(transpose(selection) * divergence_matrix(space, cells));
  const Operator inverse =
      direct_inverse(b * transpose(b) + diagonal_matrix(Vector(b.n_rows(), shift)));
  Vector mode = random_vector(b.n_rows());
  for (int step = 0; step < 3; ++step) {
    mode = inverse(mode);
    scale(mode, 1 / norm(mode));
  }
  if (!(std::pow(norm(transpose(b).as_operator()(mode)), 2) < unseen_below))
    return "";

  const std::string cause =
      "is one cell thick, with every vertex on a wall, which leaves the pressure undetermined at " +
      to_text(place_of(space, selection.as_operator()(mode)), mesh.dim()) +
      "; put two or more cells across";
  if (is_whole_mesh &&
      max_norm(problem.residual(problem.given_equations, problem.boundary_state())) > 0)
    throw InputError(mesh.coarse().source + ": the mesh " + cause);
  return (is_whole_mesh ? "The mesh " : "A part of the mesh ") + cause + ".";
}

} // namespace ethos
