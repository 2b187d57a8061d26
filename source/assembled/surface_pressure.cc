#include <ethos/assembled/assembly.h>
#include <ethos/assembled/surface_pressure.h>
#include <ethos/assembled/trilinos.h>
#include <ethos/base/mpi.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/space/face_values.h>

namespace ethos {

namespace {
/// Assembles entry(map, tests, pressures, q, row, column) over the surface. The tests are those of
/// a field with so many components.
template <class Entry>
SparseMatrix over_surface(const Space &space, const OpenSurface &surface, const Field &field,
                          int components, const Entry &entry) {
  const Mesh &mesh = space.mesh();
  std::vector<bool> cells(mesh.n_cells());
  for (const BoundaryFace &face : mesh.boundary_faces())
    cells[face.cell] = cells[face.cell] || surface.piece(face) >= 0;
  FaceValues tests(field, space.face_quadrature_degree());
  FaceValues trials(space.pressure(), space.face_quadrature_degree());

  return assemble(
      field, space.pressure(),
      [&](int cell, Values matrix) {
        set_zero(matrix);
        for (const BoundaryFace &face : mesh.boundary_faces(cell)) {
          if (surface.piece(face) < 0)
            continue;
          const auto [map, rows] = tests.at(cell, face.face);
          const FieldValues &columns = trials.at(cell, face.face).second;
          for (const int i : field.element().face_nodes(face.face))
            for (const int j : space.pressure().element().face_nodes(face.face))
              for (int k = 0; k < map.size() * components; ++k)
                matrix[(i * components + k % components) * columns.size() + j] +=
                    map.weight(k / components) * entry(map.normal(k / components), rows, columns,
                                                       k / components, i, j)[k % components];
        }
      },
      components, 1, cells);
}

/// The piece of each owned node, or -1.
Vector pieces_of_nodes(const Field &field, const OpenSurface &surface) {
  Vector pieces(field.n_local(), -1);
  for (const BoundaryFace &face : field.mesh().boundary_faces())
    for (const int i : field.element().face_nodes(face.face))
      if (surface.piece(face) >= 0)
        pieces[field.nodes(face.cell)[i]] = surface.piece(face);
  return field.reduce_maximum(std::move(pieces));
}

/// The inverse on the surface's nodes, with a spring at the first of each piece.
Operator surface_inverse(const SparseMatrix &laplacian, const Vector &pieces, int n_pieces) {
  Vector firsts(n_pieces, -infinity); // negated
  Vector flags(pieces.size());
  for (int i = 0; i < count_of(pieces); ++i)
    if (const auto piece = static_cast<int>(pieces[i]); piece >= 0) {
      flags[i] = 1;
      firsts[piece] = std::max<double>(firsts[piece], -(laplacian.rows().first() + i));
    }
  mpi::max_each(firsts);
  Vector springs = laplacian.diagonal();
  for (int i = 0; i < count_of(pieces); ++i)
    springs[i] *=
        pieces[i] >= 0 && firsts[static_cast<int>(pieces[i])] == -(laplacian.rows().first() + i)
            ? 1
            : 0;
  const SparseMatrix selection = selection_matrix(flags);
  const Operator inverse =
      direct_inverse(selected_part(laplacian + diagonal_matrix(springs), selection));
  return selection.as_operator() * inverse.with_transpose([inverse] { return Operator(inverse); }) *
         transpose(selection).as_operator();
}
} // namespace

SurfacePressure surface_pressure(const Space &space, const OpenSurface &surface) {
  const Field &field = space.pressure();
  using Shapes = const FieldValues &;
  const SparseMatrix laplacian = over_surface(
      space, surface, field, 1, [](const Point &n, Shapes a, Shapes b, int q, int i, int j) {
        return Point(inner(cross(n, a.shape_gradient(q, i)), cross(n, b.shape_gradient(q, j))));
      });
  const SparseMatrix mass = over_surface(
      space, surface, field, 1, [](const Point &, Shapes a, Shapes b, int q, int i, int j) {
        return Point(a.shape(q, i) * b.shape(q, j));
      });
  const Vector pieces = pieces_of_nodes(field, surface);
  const SparseMatrix spread =
      matrix_by_rows(field.numbering(), Numbering(mpi::is_root() ? surface.n_pieces() : 0),
                     [&](int i, Rows &rows) {
                       if (pieces[i] >= 0)
                         rows.add(static_cast<Index>(pieces[i]), 1);
                     });
  const Operator less_mean =
      spread.as_operator() *
      diagonal_operator(reciprocals((-1 * transpose(spread) * mass * spread).diagonal())) *
      transpose(spread).as_operator();
  const auto component = [&](int c) {
    return matrix_by_rows(
               field.numbering(), field.numbering().times(2),
               [&](int i, Rows &rows) { rows.add(2 * (field.numbering().first() + i) + c, 1); })
        .as_operator();
  };
  const Operator solve = surface_inverse(laplacian, pieces, surface.n_pieces()) * component(0);
  return {(diagonal_operator(Vector(field.n_owned(), 1)) + less_mean * mass.as_operator()) * solve +
              less_mean * component(1),
          over_surface(space, surface, space.velocity(), space.components(),
                       [](const Point &n, Shapes a, Shapes b, int q, int i, int j) {
                         return a.shape(q, i) * b.shape(q, j) * n;
                       })};
}

} // namespace ethos
