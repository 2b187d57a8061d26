#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/postprocess/point_samples.h>
#include <ethos/space/solution_values.h>

namespace ethos {

Vector PointMeans::result() const {
  Vector means = sums_;
  Vector counts = counts_;
  mpi::sum_each(means);
  mpi::sum_each(counts);
  for (std::size_t i = 0; i < means.size(); ++i)
    means[i] = counts[i] > 0 ? means[i] / counts[i] : NAN;
  return means;
}

Sampler::Sampler(const Mesh &mesh, const OutputSettings &settings)
    : points_(settings.probes), ends_{points_.size()} {
  for (const LineSettings &line : settings.lines) {
    for (int i = 0; i < line.points; ++i)
      points_.push_back(i + 1 == line.points
                            ? line.to
                            : line.from + (1. * i / (line.points - 1)) * (line.to - line.from));
    ends_.push_back(points_.size());
  }
  locations_ = locate_points(mesh, points_);

  const std::string outside = " lies outside the domain, whose bounding box runs from " +
                              to_text(mesh.bounding_box().lower, mesh.dim()) + " to " +
                              to_text(mesh.bounding_box().upper, mesh.dim());
  const double *found = locations_.n_cells.data();
  for (std::size_t p = 0; p < ends_[0]; ++p)
    if (found[p] == 0)
      throw InputError(settings.probes_label + ": the probe " + to_text(points_[p], mesh.dim()) +
                       outside);
  for (std::size_t l = 0; l < settings.lines.size(); ++l)
    if (*std::max_element(found + ends_[l], found + ends_[l + 1]) == 0)
      throw InputError(settings.lines[l].label + ": the whole line" + outside);
}

std::vector<std::vector<PointSample>> Sampler::sample(const Space &space,
                                                      const LocalSolution &local,
                                                      const ScalarFields &scalars,
                                                      bool with_lines) const {
  const std::vector<std::size_t> ends = with_lines ? ends_ : std::vector{ends_[0]};
  const std::size_t width = 4 + scalars.size();
  PointMeans totals(width * ends.back());
  for (const LocatedPoint &located : locations_.here) {
    if (std::size_t(located.point) >= ends.back())
      continue;
    SolutionValues values(space, local, at_points({located.reference}));
    values.reinit(located.cell);
    const Point velocity = values.velocity(0);
    std::size_t next = width * located.point;
    for (const double value : {velocity[0], velocity[1], velocity[2], values.pressure(0)})
      totals.add(next++, value);
    for (int k = 0; k < scalars.size(); ++k)
      totals.add(next++, scalars[k].shown(values.velocity_shapes(), 0));
  }
  const Vector means = totals.result();
  std::vector<std::vector<PointSample>> lists;
  std::size_t p = 0;
  for (const std::size_t end : ends)
    for (lists.emplace_back(); p < end; ++p) {
      const ConstValues mean = ConstValues(means).part(width * p, width);
      lists.back().push_back(
          {points_[p], load_point(mean.data(), 3), mean[3], {mean.begin() + 4, mean.end()}});
    }
  return lists;
}

} // namespace ethos
