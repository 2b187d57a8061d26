#include <ethos/assembled/assembly.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/space/face_values.h>
#include <ethos/transport/rim_term.h>

namespace ethos {

RimTerm::RimTerm(const ScalarDomain &domain, const Vector &flags, const PointValues &conductivity) {
  const Mesh &mesh = domain.mesh();
  const Field &field = domain.space.nodes;
  const Vector local = field.expand(flags);
  std::vector<bool> cells(mesh.n_cells());
  for (const BoundaryFace &face : mesh.boundary_faces())
    for (const int i : field.element().face_nodes(face.face))
      if (domain.conditions.has_value(face) && local[field.nodes(face.cell)[i]] != 0)
        cells[face.cell] = true;

  FaceValues faces(field, domain.space.face_degree());
  Vector diagonal(field.n_local());
  const SparseMatrix gradients = assemble(
      field, field,
      [&](int cell, Values entries) {
        set_zero(entries);
        for (const BoundaryFace &face : mesh.boundary_faces(cell)) {
          const auto [map, shapes] = faces.at(cell, face.face);
          for (int q = 0; q < map.size() && domain.conditions.has_value(face); ++q)
            for (const int i : field.element().face_nodes(face.face)) {
              const double test = map.weight(q) * conductivity.mean(cell) * shapes.shape(q, i);
              for (int j = 0; j < shapes.size(); ++j)
                entries[i * shapes.size() + j] -=
                    test * inner(shapes.shape_gradient(q, j), map.normal(q));
              // Enough to make up for what the gradient takes from the diagonal.
              diagonal[shapes.nodes()[i]] +=
                  std::abs(test * inner(shapes.shape_gradient(q, i), map.normal(q)));
            }
        }
      },
      1, 1, cells);
  penalties = diagonal_operator(flags)(field.reduce(std::move(diagonal)));
  matrix = diagonal_matrix(flags) * gradients + diagonal_matrix(penalties);
}

} // namespace ethos
