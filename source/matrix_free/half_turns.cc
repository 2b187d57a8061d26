#include <ethos/matrix_free/half_turns.h>

#include <algorithm>
#include <stdexcept>

namespace ethos {

namespace {
using half_turns::n_modes;

Point turned(const Point &point, int turn) {
  const std::array<double, 4> weights = {1 - point[0] - point[1] - point[2], point[0], point[1],
                                         point[2]};
  return {weights[1 ^ turn], weights[2 ^ turn], weights[3 ^ turn]};
}

std::array<int, n_modes> ordered_nodes(const Element &element) {
  const CellShape shape = element.shape();
  const Point total = 4 * shape.centre();
  std::array<int, n_modes> nodes{};
  for (int v = 0; v < 4; ++v) {
    nodes[v] = element.node_at(shape.vertex(v));
    nodes[4 + v] = element.node_at(1. / 3 * (total - shape.vertex(v)));
  }
  for (int v = 1; v < 4; ++v) {
    const Point ends = shape.vertex(0) + shape.vertex(v);
    nodes[6 + 2 * v] = element.node_at(0.5 * ends);
    nodes[7 + 2 * v] = element.node_at(0.5 * (total - ends));
  }
  nodes.back() = element.node_at(shape.centre());
  return nodes;
}

/// The value of a mode's function at the node in that place of the order.
double mode_at(int mode, int place) {
  const int size = mode < 8 ? 4 : mode < 14 ? 2 : 1;
  if (mode / size != place / size)
    return 0;
  const int common = mode & place & (size - 1);
  return (common == 1 || common == 2 ? -1. : 1.) / size;
}
} // namespace

template <class T>
HalfTurnTables<T> make_half_turn_tables(const Element &element, const Quadrature &rule) {
  HalfTurnTables<T> tables{ordered_nodes(element), {}, {}};
  const ShapeTable table = element.tabulate(rule.points);
  std::vector<bool> is_placed(rule.size());
  for (int q = 0, orbit = 0; q < rule.size(); ++q) {
    if (is_placed[q])
      continue;
    for (int turn = 0; turn < 4; ++turn) {
      const auto image = std::find_if(rule.points.begin(), rule.points.end(), [&](const Point &p) {
        return length(p - turned(rule.points[q], turn)) < 1e-10;
      });
      const int number = static_cast<int>(image - rule.points.begin());
      if (number == rule.size() || is_placed[number])
        throw std::logic_error("the quadrature lacks the symmetry of the tetrahedron");
      is_placed[number] = true;
      tables.points.at(orbit)[turn] = number;
    }
    for (int mode = 0; mode < n_modes; ++mode) {
      double value = 0;
      Point slopes;
      for (int place = 0; place < n_modes; ++place) {
        value += mode_at(mode, place) * table.value(q, tables.nodes[place]);
        slopes += mode_at(mode, place) * table.gradient(q, tables.nodes[place]);
      }
      // Each reference axis is the sum of two axes of the turns.
      const double half = (slopes[0] + slopes[1] + slopes[2]) / 2;
      const std::array<double, 4> shapes = {value, half - slopes[1], half - slopes[0],
                                            half - slopes[2]};
      for (int axis = 0; axis < 4; ++axis)
        tables.shapes[orbit][axis][mode] = static_cast<T>(shapes[axis]);
    }
    ++orbit;
  }
  return tables;
}

template HalfTurnTables<float> make_half_turn_tables(const Element &, const Quadrature &);
template HalfTurnTables<double> make_half_turn_tables(const Element &, const Quadrature &);

} // namespace ethos
