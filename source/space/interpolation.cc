#include <ethos/base/mpi.h>
#include <ethos/mesh/point_location.h>
#include <ethos/space/interpolation.h>

namespace ethos {

namespace {
struct Sample {
  Point velocity;
  double pressure = NAN;
};

class Evaluator {
public:
  Evaluator(const Space &space, ConstValues x) : space_(space), local_(space, x) {}

  std::vector<Sample> at(const std::vector<Point> &points) {
    std::vector<Sample> samples(points.size());
    if (points.empty())
      return samples;
    for (const auto &[point, cell, reference] : cells_around_points(space_.mesh(), points))
      if (Sample &sample = samples[point]; std::isnan(sample.pressure)) {
        const auto &[velocity, pressure] = shapes_at(reference);
        for (int i = 0; i < count_of(velocity); ++i)
          sample.velocity +=
              velocity[i] *
              load_point(&local_.velocity[std::size_t(space_.velocity().nodes(cell)[i]) *
                                          space_.components()],
                         space_.components());
        sample.pressure = local_.cell_pressure[cell];
        for (int i = 0; i < count_of(pressure); ++i)
          sample.pressure +=
              pressure[i] * local_.continuous_pressure[space_.pressure().nodes(cell)[i]];
      }
    return samples;
  }

private:
  /// On nested meshes the same few places recur in every cell.
  const std::pair<Vector, Vector> &shapes_at(const Point &reference) {
    constexpr std::size_t most_kept = 10000;
    if (shapes_.size() > most_kept)
      shapes_.clear();
    Key key = 0;
    for (const double coordinate : reference)
      key = scramble(key + std::llround(1e9 * coordinate));
    const auto [entry, is_new] = shapes_.try_emplace(key);
    if (is_new)
      entry->second = {space_.velocity().element().tabulate({reference}).values,
                       space_.pressure().element().tabulate({reference}).values};
    return entry->second;
  }

  const Space &space_;
  LocalSolution local_;
  std::map<Key, std::pair<Vector, Vector>> shapes_;
};

/// Asks each rank whose cells may hold a point.
std::vector<Sample> sample(const Space &space, ConstValues x, const std::vector<Point> &points) {
  Box own;
  for (int cell = 0; cell < space.mesh().n_cells(); ++cell)
    for (const Point &point : space.mesh().points(cell))
      own.include(point);
  const std::vector<Box> boxes = mpi::gather(std::vector{own});
  const double margin = 1e-6 * space.mesh().bounding_box().diameter();
  std::vector<std::vector<Point>> questions(boxes.size());
  std::vector<std::vector<int>> asked(boxes.size());
  for (std::size_t rank = 0; rank < boxes.size(); ++rank)
    for (int p = 0; p < count_of(points); ++p)
      if (boxes[rank].contains(points[p], margin)) {
        questions[rank].push_back(points[p]);
        asked[rank].push_back(p);
      }
  Evaluator evaluator(space, x);
  std::vector<std::vector<Sample>> answers;
  for (const std::vector<Point> &received : mpi::exchange(questions))
    answers.push_back(evaluator.at(received));
  answers = mpi::exchange(answers);
  std::vector<Sample> samples(points.size(), {{}, 0});
  for (std::size_t rank = 0; rank < answers.size(); ++rank)
    for (std::size_t k = 0; k < answers[rank].size(); ++k)
      if (!std::isnan(answers[rank][k].pressure))
        samples[asked[rank][k]] = answers[rank][k];
  return samples;
}
} // namespace

Vector interpolate(const Space &from, ConstValues x, const Space &to) {
  std::vector<Point> points = to.velocity().positions();
  const std::size_t n_nodes = points.size();
  for (const Point &point : to.pressure().positions())
    points.push_back(point);
  const std::vector<Sample> samples = sample(from, x, points);
  Vector result(to.size());
  for (std::size_t k = 0; k < samples.size(); ++k)
    if (k < n_nodes)
      store_point(samples[k].velocity, &result[k * to.components()], to.components());
    else
      to.pressure(result)[k - n_nodes] = samples[k].pressure;
  return result;
}

} // namespace ethos
