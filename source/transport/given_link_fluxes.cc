#include <ethos/space/face_values.h>
#include <ethos/transport/given_link_fluxes.h>

namespace ethos {

GivenLinkFluxes::GivenLinkFluxes(const CellLinks &cells, const LinkFluxes &diffusion,
                                 const ScalarDomain &domain, const Vector &conductivities)
    : cells_(cells), domain_(domain), n_faces_(domain.mesh().shape().n_faces()) {
  const Mesh &mesh = domain.mesh();
  FaceValues faces(domain.space.cells, domain.space.face_degree());
  for (const BoundaryFace &face : mesh.boundary_faces()) {
    const CellMap &map = faces.at(face.cell, face.face).first;
    for (int q = 0; q < map.size(); ++q)
      weights_.push_back(map.weight(q));
  }
  const SparseMatrix to_links = cells.face_matrix();
  from_links_ = transpose(to_links).as_operator();
  const std::vector<Link> &links = cells.links();
  Vector shares; // of the flux that enters at its face
  for (const Link &link : links)
    shares.push_back(length(link.area));
  const Vector areas = to_links.as_operator()(gathered(shares));
  for (std::size_t l = 0; l < links.size(); ++l)
    if (cells.is_interface(links[l]))
      shares[l] *=
          (diffusion.own_resistance(l, conductivities) - (cells.is_solid(links[l].cell) ? 1 : 0)) /
          areas[l];
    else
      shares[l] = -1;
  const SparseMatrix through_links = diagonal_matrix(shares) * to_links;
  const SparseMatrix in_cells =
      matrix_by_rows(mesh.cell_numbering(), to_links.columns(), [&](int cell, Rows &rows) {
        for (const BoundaryFace &face : mesh.boundary_faces(cell))
          if (mesh.is_inner(face))
            rows.add(to_links.columns().first() + cell * n_faces_ + face.face, -1);
      });
  to_rates_ = from_blocks({{through_links}, {in_cells}});
  apply_ = to_rates_.as_operator();
}

Vector GivenLinkFluxes::on_faces(const PointValues &values) const {
  const std::vector<BoundaryFace> &faces = domain_.mesh().boundary_faces();
  Vector integrals(std::size_t(cells_.n_cells()) * n_faces_);
  for (int f = 0; f < count_of(faces) && !values.is_zero(); ++f)
    for (int q = 0, n = count_of(weights_) / count_of(faces); q < n; ++q)
      integrals[faces[f].cell * n_faces_ + faces[f].face] += weights_[f * n + q] * values.at(f, q);
  return integrals;
}

Vector GivenLinkFluxes::rates(const PointValues &entering) const {
  return entering.is_zero() ? Vector(apply_.rows()) : apply_(on_faces(entering));
}

SparseMatrix GivenLinkFluxes::outflow_matrix() const {
  const SparseMatrix through_links = cells_.outflow_matrix();
  return from_blocks({{through_links, diagonal_matrix(Vector(cells_.n_cells(), 1))}}) * to_rates_;
}

NodeCoupling GivenLinkFluxes::coupling(const PointValues &slopes) const {
  return through_faces(
      domain_, domain_.space.cells, n_faces_,
      [this, slopes](int face, const CellMap &map, const FieldValues &shapes, Values matrix) {
        double *row =
            &matrix[std::size_t(domain_.mesh().boundary_faces()[face].face) * shapes.size()];
        for (int q = 0; q < map.size(); ++q)
          for (int i = 0; i < shapes.size(); ++i)
            row[i] += map.weight(q) * slopes.at(face, q) * shapes.shape(q, i);
      });
}

} // namespace ethos
