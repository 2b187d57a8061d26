#include <ethos/base/mpi.h>
#include <ethos/base/vector_kernels.h>
#include <ethos/space/field_values.h>
#include <ethos/space/space.h>

namespace ethos {

void PressureFrame::remove_frame_null_vector(Values pressure) const {
  if (!enriched)
    return;
  const auto total = [](Values part) { return local_sum(part.data(), part.size()); };
  Vector totals = {total(continuous(pressure)) - total(cells(pressure)),
                   static_cast<double>(size())};
  mpi::sum_each(totals);
  const double share = totals[0] / totals[1];
  for (double &value : continuous(pressure))
    value -= share;
  for (double &value : cells(pressure))
    value += share;
}

void PressureFrame::remove_null_vectors(Values pressure) const {
  if (!enclosed) {
    remove_frame_null_vector(pressure);
    return;
  }
  remove_means({continuous(pressure), enriched ? cells(pressure) : Values()});
}

Vector PressureFrame::pins() const {
  Vector flags(size());
  const auto pin_first = [](Values part) {
    if (Numbering(count_of(part)).owns(0))
      part[0] = 1;
  };
  if (enclosed)
    pin_first(continuous(Values(flags)));
  if (enriched)
    pin_first(cells(Values(flags)));
  return flags;
}

namespace {
/// Moves the hanging nodes of a warped mesh onto the faces of their coarser neighbours.
std::shared_ptr<Mesh> without_gaps(std::shared_ptr<Mesh> mesh) {
  if (!mesh->has_gaps())
    return mesh;
  const Field nodes(*mesh, mesh->curved_element(), Field::Ties::hanging);
  Vector coordinates;
  for (const Point &position : nodes.positions())
    coordinates.insert(coordinates.end(), position.begin(), position.end());
  coordinates = nodes.expand(coordinates, 3);
  mesh->move_nodes([&](int cell) {
    std::vector<Point> points;
    for (const int node : nodes.nodes(cell))
      points.push_back(load_point(&coordinates[3 * std::size_t(node)], 3));
    return points;
  });
  return mesh;
}
} // namespace

Space::Space(std::shared_ptr<Mesh> mesh, const Settings &settings)
    : mesh_(without_gaps(std::move(mesh))),
      element_(make_mixed_element(mesh_->shape(), settings.element)),
      velocity_(*mesh_, element_.velocity), pressure_(*mesh_, element_.pressure),
      cells_(Field::on_cells(*mesh_, element_.cell_pressure)),
      constraints_(velocity_, settings.flow.stress) {
  if (element_.pressure.degree() > 1)
    linear_ = std::make_unique<Field>(*mesh_, mesh_->linear_element());
  const bool enriched = settings.element.enriched;
  frame_ = {std::size_t(pressure_.n_owned()), std::size_t(enriched ? mesh_->n_cells() : 0),
            enriched, !mesh_->has_boundary(is_natural)};
  const FlowSettings &flow = settings.flow;
  has_symmetric_stress_ = flow.stress == Stress::automatic
                              ? flow.viscosity_field || constraints_.has_curved_slip()
                              : flow.stress == Stress::symmetric;
  const int degree = velocity_.element().degree();
  const bool has_more_terms = settings.flow.equations != Equations::stokes ||
                              !settings.flow.is_plain() || !settings.time.is_steady() ||
                              !settings.scalars.empty() || settings.flow.has_added_terms;
  quadrature_degree_ = mesh_->shape().simplex
                           ? std::max(2 * degree - 2, has_more_terms || mesh_->is_curved() ? 5 : 0)
                           : 2 * degree + 1;
}

void Space::normalise_pressure(Values x) const {
  const Values continuous = frame_.continuous(pressure(x));
  const Values constants = frame_.cells(pressure(x));
  const Vector local = pressure_.expand(continuous);
  CellMap map(*mesh_, cell_quadrature(mesh_->shape(), mesh_->is_curved()
                                                          ? quadrature_degree()
                                                          : pressure_.element().degree() + 2));
  const FieldValues values(pressure_, map);
  Vector integrals(3); // of 1, of the continuous part, of the cell part
  for (int cell = 0; cell < mesh_->n_cells(); ++cell) {
    map.reinit(cell);
    for (int q = 0; q < map.size(); ++q) {
      integrals[0] += map.weight(q);
      integrals[1] += map.weight(q) * values.scalar(local, q);
      integrals[2] += frame_.enriched ? map.weight(q) * constants[cell] : 0;
    }
  }
  mpi::sum_each(integrals);
  for (double &value : constants)
    value -= integrals[2] / integrals[0];
  for (double &value : continuous)
    value += (frame_.enclosed ? -integrals[1] : integrals[2]) / integrals[0];
}

Vector Space::interpolate(const Expression &field) const {
  Vector result(velocity_size());
  const std::vector<Point> positions = velocity_.positions();
  mpi::agree([&] {
    for (std::size_t node = 0; node < positions.size(); ++node)
      store_point(field(positions[node]), &result[node * dim()], dim());
  });
  return result;
}

LocalSolution::LocalSolution(const Space &space, ConstValues x, std::shared_ptr<const Vector> fine)
    : velocity(space.velocity().expand(space.velocity_of(x), space.dim())),
      continuous_pressure(space.pressure().expand(space.frame().continuous(space.pressure_of(x)))),
      cell_pressure(space.mesh().n_cells()), fine_pressure(std::move(fine)) {
  assign(cell_pressure, space.frame().cells(space.pressure_of(x)));
}

} // namespace ethos
