#include <ethos/space/carried_solution.h>

namespace ethos {

namespace {
int row_width(const Space &space) {
  return space.velocity().element().n_nodes() * space.components() +
         space.pressure().element().n_nodes() + 1;
}

Directory by_cell(const Space &space, ConstValues x) {
  const LocalSolution local(space, x);
  std::vector<Key> keys;
  Vector rows;
  for (int cell = 0; cell < space.mesh().n_cells(); ++cell) {
    keys.push_back(space.mesh().cell(cell).key);
    for (const int node : space.velocity().nodes(cell))
      rows.insert(rows.end(), &local.velocity[std::size_t(node) * space.components()],
                  &local.velocity[std::size_t(node) * space.components()] + space.components());
    for (const int node : space.pressure().nodes(cell))
      rows.push_back(local.continuous_pressure[node]);
    rows.push_back(local.cell_pressure[cell]);
  }
  return {keys, rows, row_width(space)};
}

/// Interpolates from a cell to itself or to one of its children.
class Embedding {
public:
  Embedding(const Field &field, int components) : field_(field), components_(components) {
    const Element &element = field.element();
    for (int child = 0; child < element.shape().n_vertices(); ++child) {
      std::vector<Point> points;
      for (const Point &node : element.nodes())
        points.push_back(0.5 * (node + element.shape().vertex(child)));
      tables_.push_back(element.tabulate(points));
    }
    tables_.push_back(element.tabulate(element.nodes()));
  }

  /// Returns the end of the values that it read. `child` is -1 for the cell itself.
  const double *fill(int cell, int child, const double *old, Values owned) const {
    const ShapeTable &table = child < 0 ? tables_.back() : tables_[child];
    for (int i = 0; i < table.n_nodes; ++i)
      for (int c = 0, node = field_.nodes(cell)[i]; c < components_ && node < field_.n_owned();
           ++c) {
        double value = 0;
        for (int j = 0; j < table.n_nodes; ++j)
          value += table.value(i, j) * old[j * components_ + c];
        owned[std::size_t(node) * components_ + c] = value;
      }
    return old + std::size_t(table.n_nodes) * components_;
  }

private:
  const Field &field_;
  int components_;
  std::vector<ShapeTable> tables_;
};
} // namespace

CarriedSolution::CarriedSolution(const Space &space, ConstValues x) : cells_(by_cell(space, x)) {}

Vector CarriedSolution::on(const Space &space) const {
  const Mesh &mesh = space.mesh();
  std::vector<Key> keys;
  for (int cell = 0; cell < mesh.n_cells(); ++cell)
    keys.insert(keys.end(), {mesh.cell(cell).key, mesh.cell(cell).parent_key});
  const Vector rows = cells_.find(keys);

  Vector x(space.size());
  const Embedding velocity(space.velocity(), space.components());
  const Embedding pressure(space.pressure(), 1);
  const std::size_t width = row_width(space);
  for (int cell = 0; cell < mesh.n_cells(); ++cell) {
    const double *row = &rows[2 * width * cell];
    int child = -1;
    if (std::isnan(*row)) {
      row += width;
      child = 0;
      for (int d = 0; d < mesh.dim(); ++d)
        child +=
            static_cast<int>(std::llround(mesh.cell(cell).corner[d] / mesh.cell(cell).size) % 2)
            << d;
    }
    if (std::isnan(*row))
      continue; // refined twice to match a periodic partner; the guess is zero there
    row = pressure.fill(cell, child, velocity.fill(cell, child, row, x), space.pressure(x));
    if (space.frame().enriched)
      space.frame().cells(space.pressure(x))[cell] = *row;
  }
  return x;
}

} // namespace ethos
