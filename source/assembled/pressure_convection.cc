#include <ethos/assembled/component_terms.h>
#include <ethos/assembled/pressure_convection.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/equations/boundary_term.h>
#include <ethos/space/face_values.h>

namespace ethos {

namespace {
Term inflow_term(const Space &space, const Vector &wind, int degree) {
  const auto velocity = std::make_shared<FaceValues>(space.velocity(), degree);
  const auto pressure = std::make_shared<FaceValues>(space.pressure(), degree);
  const Mesh &mesh = space.mesh();
  // Cells come in the order of the list of faces.
  return {[=, &mesh, &wind, face = mesh.boundary_faces().begin()](
              const CellMap &cell, const FieldValues &, Values matrix) mutable {
    for (; face != mesh.boundary_faces().end() && face->cell == cell.cell(); ++face) {
      if (mesh.boundary(*face).type() == BoundaryType::periodic ||
          mesh.boundary(*face).type() == BoundaryType::no_slip)
        continue;
      const FieldValues &winds = velocity->at(face->cell, face->face).second;
      const auto [map, values] = pressure->at(face->cell, face->face);
      for (int q = 0; q < map.size(); ++q) {
        const double inflow =
            map.weight(q) * std::max(0., -inner(winds.vector(wind, q), map.normal(q)));
        for (int i = 0; i < values.size(); ++i)
          for (int j = 0; j < values.size(); ++j)
            matrix[i * values.size() + j] += inflow * values.shape(q, i) * values.shape(q, j);
      }
    }
  }};
}

Vector boundary_flags(const Field &field,
                      const std::function<bool(const BoundaryFace &)> &is_chosen) {
  Vector flags(field.n_local());
  for (const BoundaryFace &face : field.mesh().boundary_faces())
    if (is_chosen(face))
      for (const int i : field.element().face_nodes(face.face))
        flags[field.nodes(face.cell)[i]] = 1;
  return field.reduce_maximum(std::move(flags));
}
} // namespace

SparseMatrix pressure_convection_diffusion(const Space &space, const Linearisation &coefficients) {
  const int degree = 2 * space.pressure().element().degree() + 1;
  std::vector<Term> terms = component_terms(space.velocity(), coefficients.decoupled());
  if (coefficients.wind)
    terms.push_back(inflow_term(space, *coefficients.wind, degree));
  return held_at_natural_boundaries(space, assemble(space.pressure(), degree, terms));
}

SparseMatrix held_at_natural_boundaries(const Space &space, const SparseMatrix &matrix,
                                        double viscosity) {
  if (space.frame().enclosed)
    return matrix;
  Vector again = boundary_flags(space.pressure(), [&](const BoundaryFace &face) {
    return is_natural(space.mesh().boundary(face).type());
  });
  const Vector diagonal = matrix.diagonal();
  for (std::size_t i = 0; i < again.size(); ++i)
    again[i] *= diagonal[i];
  const BoundaryTerms terms = boundary_terms(space.mesh());
  for (int b = 0; b < count_of(terms); ++b)
    if (const std::optional<double> resistance = terms[b]->resistance()) {
      const Vector flags = boundary_flags(
          space.pressure(), [&](const BoundaryFace &face) { return face.boundary == b; });
      const double factor = 1 / (1 + *resistance / viscosity * dot(flags, again));
      for (std::size_t i = 0; i < again.size(); ++i)
        again[i] *= flags[i] != 0 ? factor : 1;
    }
  return matrix + diagonal_matrix(again);
}

SparseMatrix jump_convection_diffusion(const Space &space, const Linearisation &coefficients) {
  const Mesh &mesh = space.mesh();
  FaceValues faces(space.velocity(), 3);
  const auto area_and_flux = [&](int cell, int face) {
    const auto [map, values] = faces.at(cell, face);
    double flux = 0;
    for (int q = 0; q < map.size() && coefficients.wind; ++q)
      flux += map.weight(q) * inner(values.vector(*coefficients.wind, q), map.normal(q));
    return std::pair(map.total_weight(), flux);
  };
  const Vector volumes = cell_volumes(mesh);
  const std::vector<InteriorFace> interior = mesh.interior_faces();
  auto inner_face = interior.begin();
  auto outer_face = mesh.boundary_faces().begin();
  return matrix_by_rows(mesh.cell_numbering(), mesh.cell_numbering(), [&](int cell, Rows &rows) {
    const Index self = mesh.cell_numbering().first() + cell;
    const double viscosity = coefficients.viscosity * coefficients.viscosity_ratio().mean(cell);
    rows.add(self, coefficients.reaction(cell) * volumes[cell]);
    for (; inner_face != interior.end() && inner_face->cell == cell; ++inner_face) {
      const auto [area, flux] = area_and_flux(cell, inner_face->face);
      const double coupling =
          inner_face->share * (viscosity * area / inner_face->distance - flux / 2);
      rows.add(self, coupling);
      rows.add(inner_face->neighbour, -coupling);
    }
    for (; outer_face != mesh.boundary_faces().end() && outer_face->cell == cell; ++outer_face) {
      const BoundaryType type = mesh.boundary(*outer_face).type();
      const auto [area, flux] = area_and_flux(cell, outer_face->face);
      if (type != BoundaryType::periodic)
        rows.add(self, std::max(0., -flux) +
                           (is_natural(type) ? 2 * viscosity * area * area / volumes[cell] : 0));
    }
  });
}

} // namespace ethos
