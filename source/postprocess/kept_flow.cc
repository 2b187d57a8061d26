#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/postprocess/kept_flow.h>

#include <numeric>

namespace ethos {

KeptFlow::KeptFlow(std::shared_ptr<const Mesh> mesh, const Space &space, ConstValues x,
                   const Quantities &quantities)
    : mesh_(std::move(mesh)),
      element_(space.velocity().element()), parts_{{"velocity",
                                                    std::vector<ScalarField>(space.components())},
                                                   {"pressure", {ScalarField()}}} {
  // On each cell the pressure lies in the velocity's space too.
  const LocalSolution local(space, x, quantities.fine_pressure);
  SolutionValues values(space, local, at_points(element_.nodes()));
  for (int cell = 0; cell < mesh_->whole().n_cells(); ++cell) {
    values.reinit(cell);
    for (int i = 0; i < element_.n_nodes(); ++i) {
      const Point velocity = values.velocity(i);
      for (int c = 0; c < space.components(); ++c)
        parts_[0].components[c].cell_values.push_back(velocity[c]);
      parts_[1].components[0].cell_values.push_back(values.pressure(i));
    }
  }
  for (const ScalarResults &scalar : quantities.scalars)
    parts_.push_back({scalar.name, {scalar.field}});
}

std::map<std::string, Vector> KeptFlow::sample(ConstValues coordinates) const {
  const std::size_t dim = mesh_->dim();
  if (coordinates.size() % dim != 0 || !std::all_of(coordinates.begin(), coordinates.end(),
                                                    [](double x) { return std::isfinite(x); }))
    throw InputError(format("each point to sample needs %zu finite coordinates", dim));
  if (const auto size = static_cast<double>(coordinates.size()); mpi::max(size) != mpi::min(size))
    throw InputError("all ranks must sample the same points");
  std::vector<Point> points;
  for (std::size_t first = 0; first < coordinates.size(); first += dim)
    points.push_back(load_point(&coordinates[first], mesh_->dim()));
  const Locations locations = locate_points(mesh_->whole(), points);
  std::vector<Point> references;
  for (const LocatedPoint &located : locations.here)
    references.push_back(located.reference);
  const ShapeTable shapes = element_.tabulate(references);
  const std::size_t n = element_.n_nodes();

  std::map<std::string, Vector> samples;
  for (const auto &[name, components] : parts_) {
    PointMeans means(points.size() * components.size());
    for (std::size_t k = 0; k < references.size(); ++k)
      for (std::size_t c = 0; c < components.size(); ++c) {
        const ScalarField &field = components[c];
        if (const std::size_t first = locations.here[k].cell * n; first < field.cell_values.size())
          means.add(locations.here[k].point * components.size() + c,
                    std::clamp(std::inner_product(&shapes.values[k * n], &shapes.values[k * n] + n,
                                                  &field.cell_values[first], 0.),
                               field.lower, field.upper));
      }
    samples[name] = means.result();
  }
  return samples;
}

} // namespace ethos
