#include <ethos/equations/force_potential.h>

#include <cmath>
#include <numeric>

namespace ethos {

ForcePotential::ForcePotential(const Space &space, int quadrature_degree)
    : space_(space), fit_(space.mesh().shape(), quadrature_degree),
      line_(cell_quadrature({1, false}, fit_.degree())) {
  if (!space.mesh().forest())
    return;
  const Element &element = space.pressure().element();
  for (int child = 0; child < space.mesh().shape().n_vertices(); ++child) {
    const Point corner = space.mesh().shape().vertex(child);
    in_parent_.emplace_back();
    for (const Point &node : element.nodes()) {
      const ShapeTable shapes = element.tabulate({0.5 * (node + corner)});
      Vector total(line_integrals(node, node).size());
      for (int z = 0; z < element.n_nodes(); ++z)
        if (shapes.value(0, z) != 0)
          add(total, shapes.value(0, z), line_integrals(2 * element.nodes()[z] - corner, node));
      in_parent_.back().push_back(weights(total));
    }
  }
}

Vector ForcePotential::line_integrals(const Point &from, const Point &to) const {
  Vector result;
  for (int q = 0; q < line_.size(); ++q) {
    const Vector basis = fit_.basis(from + line_.points[q][0] * (to - from));
    result.resize(basis.size() * space_.dim());
    for (int k = 0; k < space_.dim(); ++k)
      add(Values(result).part(k * basis.size(), basis.size()), line_.weights[q] * (to[k] - from[k]),
          basis);
  }
  return result;
}

Vector ForcePotential::weights(ConstValues integrals) const {
  const std::size_t dim = space_.dim();
  const std::size_t n = integrals.size() / dim;
  Vector result;
  for (std::size_t k = 0; k < dim; ++k) {
    const Vector along_axis = fit_.weights(integrals.part(k * n, n));
    result.resize(along_axis.size() * dim);
    for (std::size_t p = 0; p < along_axis.size(); ++p)
      result[p * dim + k] = along_axis[p];
  }
  return result;
}

ForcePotential::Table ForcePotential::tabulate(const std::vector<Point> &points,
                                               bool with_gradients) const {
  const Element &element = space_.pressure().element();
  const ShapeTable shapes = element.tabulate(points);
  Table table{with_gradients ? 1 + space_.dim() : 1, {}};
  for (int q = 0; q < count_of(points); ++q) {
    std::vector<Vector> lines;
    for (const Point &node : element.nodes())
      lines.push_back(line_integrals(node, points[q]));
    for (int k = 0; k < table.width; ++k) {
      Vector total(lines[0].size());
      Vector factors;
      for (int z = 0; z < element.n_nodes(); ++z)
        add(total,
            factors.emplace_back(k == 0 ? shapes.value(q, z) : -shapes.gradient(q, z)[k - 1]),
            lines[z]);
      Vector row = weights(total);
      row.insert(row.end(), factors.begin(), factors.end());
      table.columns.resize(row.size());
      for (std::size_t j = 0; j < row.size(); ++j)
        table.columns[j].push_back(row[j]);
    }
  }
  return table;
}

/// There the lines go on to its masters, which are nodes of the cell's parent.
template <class Visitor>
void ForcePotential::for_each_hanging_node(const Table &table, int cell,
                                           const Visitor &visit) const {
  const Span<const int> nodes = space_.pressure().nodes(cell);
  for (std::size_t z = 0; z < nodes.size(); ++z) {
    if (!space_.pressure().is_hanging(nodes[z]))
      continue;
    const ActiveCell &place = space_.mesh().cell(cell);
    int child = 0;
    for (int d = 0; d < space_.dim(); ++d)
      child += static_cast<int>(std::lround(place.corner[d] / place.size) % 2) << d;
    visit(table.columns[table.columns.size() - nodes.size() + z], in_parent_[child][z]);
  }
}

void ForcePotential::evaluate(const Table &table, int cell, int first, Span<const Point> samples,
                              Vector &values) const {
  const int dim = space_.dim();
  values.assign(table.size(), 0);
  const auto add_column = [&](const Vector &column, double factor) {
    for (std::size_t i = 0; i < values.size(); ++i)
      values[i] += factor * column[i];
  };
  for (int p = 0; p < count_of(samples); ++p)
    for (int k = 0; k < dim; ++k)
      add_column(table.columns[(first + p) * dim + k], samples[p][k]);
  for_each_hanging_node(table, cell, [&](const Vector &column, const Vector &weights) {
    double gap = 0;
    for (int p = 0; p < count_of(samples); ++p)
      gap += inner(load_point(&weights[(first + p) * dim], dim), samples[p]);
    add_column(column, gap);
  });
}

void ForcePotential::pull_back(const Table &table, int cell, ConstValues factors,
                               Span<Point> samples) const {
  const int dim = space_.dim();
  const auto tested = [&](const Vector &column) {
    return std::transform_reduce(column.begin(), column.end(), factors.begin(), 0.);
  };
  for (int p = 0; p < count_of(samples); ++p)
    for (int k = 0; k < dim; ++k)
      samples[p][k] = tested(table.columns[p * dim + k]);
  for_each_hanging_node(table, cell, [&](const Vector &column, const Vector &weights) {
    const double factor = tested(column);
    for (int p = 0; p < count_of(samples); ++p)
      samples[p] += factor * load_point(&weights[p * dim], dim);
  });
}

} // namespace ethos
