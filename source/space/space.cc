#include <ethos/base/mpi.h>
#include <ethos/space/field_values.h>
#include <ethos/space/periodicity.h>
#include <ethos/space/space.h>

namespace ethos {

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
      constraints_(velocity_, settings.flow.stress), frame_(pressure_, settings.element.enriched) {
  if (element_.pressure.degree() > 1)
    linear_ = std::make_unique<Field>(*mesh_, mesh_->linear_element());
  if (const Mesh &whole = mesh_->whole(); whole.has_solids())
    with_solids_ = {Field(whole, element_.velocity), Field(whole, whole.linear_element()),
                    Field::on_cells(whole, element_.cell_pressure)};
  if (coordinates().is_axisymmetric)
    periods(*mesh_); // which refuses those across the rings
  const FlowSettings &flow = settings.flow;
  // A wave around the axis has swirl, to which a slip wall is curved.
  const bool slips_around =
      coordinates().is_axisymmetric && settings.stability.wavenumber != 0 &&
      mesh_->has_boundary([](BoundaryType type) { return type == BoundaryType::slip; });
  has_symmetric_stress_ =
      flow.stress == Stress::automatic
          ? flow.viscosity_field || constraints_.has_curved_slip() || slips_around
          : flow.stress == Stress::symmetric;
  const int degree = velocity_.element().degree();
  const bool has_more_terms = settings.flow.equations != Equations::stokes ||
                              !settings.flow.is_plain() || !settings.time.is_steady() ||
                              !settings.scalars.empty() || settings.flow.has_added_terms ||
                              settings.stability.modes > 0;
  // About an axis, the radius is a factor of each term.
  const int simplex_degree = coordinates().is_axisymmetric          ? 6
                             : has_more_terms || mesh_->is_curved() ? 5
                                                                    : 0;
  quadrature_degree_ =
      mesh_->shape().simplex ? std::max(2 * degree - 2, simplex_degree) : 2 * degree + 1;
}

ScalarSpace Space::for_scalars(const Mesh &region) const {
  return &region == &mesh() ? ScalarSpace{velocity_, linear(), cells_}
                            : ScalarSpace{with_solids_[0], with_solids_[1], with_solids_[2]};
}

void Space::normalise_pressure(Values x) const {
  const ConstValues continuous = frame_.continuous(pressure(x));
  const Values constants = frame_.cells(pressure(x));
  const Vector local = pressure_.expand(continuous);
  CellMap map(*mesh_, cell_quadrature(mesh_->shape(), mesh_->is_curved()
                                                          ? quadrature_degree()
                                                          : pressure_.element().degree() + 2));
  const FieldValues values(pressure_, map);
  const std::size_t n = frame_.channels.count;
  Vector totals(3 * n); // in each channel: of 1, of the continuous part, of the cell part
  for (int cell = 0; cell < mesh_->n_cells(); ++cell) {
    map.reinit(cell);
    double *integrals = &totals[3 * std::size_t(frame_.channels.of_cells[cell])];
    for (int q = 0; q < map.size(); ++q) {
      integrals[0] += map.weight(q);
      integrals[1] += map.weight(q) * values.scalar(local, q);
      integrals[2] += frame_.enriched ? map.weight(q) * constants[cell] : 0;
    }
  }
  mpi::sum_each(totals);
  Vector shifts(2 * n);
  for (int k = 0; k < frame_.channels.count; ++k) {
    const double *integrals = &totals[3 * std::size_t(k)];
    shifts[k] = (frame_.is_closed(k) ? -integrals[1] : integrals[2]) / integrals[0];
    shifts[n + k] = -integrals[2] / integrals[0];
  }
  frame_.shift(pressure(x), shifts);
}

Vector Space::interpolate(const Expression &field) const {
  Vector result(velocity_size());
  const std::vector<Point> positions = velocity_.positions();
  mpi::agree([&] {
    for (std::size_t node = 0; node < positions.size(); ++node)
      store_point(field(positions[node]), &result[node * components()], components());
  });
  return result;
}

LocalSolution::LocalSolution(const Space &space, ConstValues x, std::shared_ptr<const Vector> fine)
    : velocity(space.velocity().expand(space.velocity_of(x), space.components())),
      continuous_pressure(space.pressure().expand(space.frame().continuous(space.pressure_of(x)))),
      cell_pressure(space.mesh().n_cells()), fine_pressure(std::move(fine)) {
  assign(cell_pressure, space.frame().cells(space.pressure_of(x)));
}

} // namespace ethos
