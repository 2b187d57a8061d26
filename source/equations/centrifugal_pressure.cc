#include <ethos/base/mpi.h>
#include <ethos/equations/centrifugal_pressure.h>
#include <ethos/equations/open_surface.h>
#include <ethos/space/face_values.h>

namespace ethos {

CentrifugalPressure::CentrifugalPressure(const Space &space, const Point &rotation)
    : space_(&space), rotation_(rotation), levels_(space.frame().channels.count) {
  if (!*this)
    return;
  const Mesh &mesh = space.mesh();
  const ChannelMap &channels = space.frame().channels.of_cells;
  const auto integrate = [&](const CellMap &map, Vector &totals, std::size_t part) {
    for (int q = 0; q < map.size(); ++q)
      add(Values(totals).part(2 * part, 2), map.weight(q),
          std::array{in_channel(channels[map.cell()], map.point(q)), 1.});
  };
  Vector totals(2 * levels_.size());
  CellMap map(mesh, space.quadrature());
  for (int cell = 0; cell < mesh.n_cells(); ++cell) {
    map.reinit(cell);
    integrate(map, totals, channels[cell]);
  }
  mpi::sum_each(totals);
  for (std::size_t k = 0; k < levels_.size(); ++k)
    if (space.frame().is_closed(static_cast<int>(k)))
      levels_[k] = -totals[2 * k] / totals[2 * k + 1];

  const OpenSurface surface(space);
  totals.assign(2 * std::size_t(surface.n_pieces()), 0);
  FaceValues faces(space.cells(), space.face_quadrature_degree());
  for (const BoundaryFace &face : mesh.boundary_faces())
    if (surface.piece(face) >= 0)
      integrate(faces.at(face.cell, face.face).first, totals, surface.piece(face));
  mpi::sum_each(totals);
  for (const BoundaryFace &face : mesh.boundary_faces()) {
    const std::ptrdiff_t piece = surface.piece(face);
    face_means_.push_back(piece < 0 ? NAN : totals[2 * piece] / totals[2 * piece + 1]);
  }
}

double CentrifugalPressure::in_channel(int channel, const Point &place) const {
  const Point speed = cross(rotation_, place);
  return levels_[channel] + inner(speed, speed) / 2;
}

double CentrifugalPressure::at_anchor(const BoundaryFace &face, const Point &place) const {
  const double mean = *this ? face_means_[&face - space_->mesh().boundary_faces().data()] : 0;
  return std::isnan(mean) ? in_channel(space_->frame().channels.of_cells[face.cell], place) : mean;
}

void CentrifugalPressure::add_to(Values x, double factor) const {
  if (!*this)
    return;
  const std::vector<Point> positions = space_->pressure().positions();
  for (std::size_t i = 0; i < positions.size(); ++i)
    space_->pressure(x)[i] +=
        factor * in_channel(space_->frame().channels.of_nodes[i], positions[i]);
}

void CentrifugalPressure::add_between_nodes(Vector &fine) const {
  const Mesh &mesh = space_->mesh();
  Vector x(space_->size());
  add_to(x, 1);
  const Vector nodal = LocalSolution(*space_, x).continuous_pressure;
  CellMap nodes(mesh, at_points(space_->velocity().element().nodes()));
  const FieldValues shapes(space_->pressure(), nodes);
  fine.resize(std::size_t(mesh.n_cells()) * nodes.size());
  auto value = fine.begin();
  for (int cell = 0; cell < mesh.n_cells(); ++cell) {
    nodes.select(cell);
    for (int i = 0; i < nodes.size(); ++i)
      *value++ += in_channel(space_->frame().channels.of_cells[cell], nodes.point(i)) -
                  shapes.scalar(nodal, i);
  }
}

} // namespace ethos
