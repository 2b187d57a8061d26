#include <ethos/base/dense.h>
#include <ethos/operators/kernel_tables.h>

namespace ethos {

namespace {
/// The element's shape functions along its first edge, points by nodes.
Vector along_edge(const Element &element, const Quadrature &line, bool derivative) {
  const ShapeTable table = element.tabulate(line.points);
  Vector result;
  for (int q = 0; q < line.size(); ++q)
    for (int i = 0; i <= element.degree(); ++i)
      result.push_back(derivative ? table.gradient(q, i)[0] : table.value(q, i));
  return result;
}

template <class T>
std::vector<T> converted(const Vector &values) {
  return {values.begin(), values.end()};
}

template <class T>
void add_tensor_tables(const Space &space, KernelTables<T> &tables) {
  const Quadrature line = cell_quadrature({1, false}, space.quadrature_degree());
  const int n = line.size();
  const Vector values = along_edge(space.velocity().element(), line, false);
  const Vector slopes = along_edge(space.velocity().element(), line, true);
  tables.values = converted<T>(values);
  tables.pressure_values = converted<T>(along_edge(space.pressure().element(), line, false));
  tables.linear_values = converted<T>(along_edge(space.mesh().linear_element(), line, false));
  Vector to_nodes = values;
  invert(to_nodes, n);
  for (int i = 0; i < n; ++i)
    for (int j = 0; j < n; ++j) {
      double derivative = 0;
      double mass = 0;
      double stiffness = 0;
      for (int k = 0; k < n; ++k) {
        derivative += slopes[i * n + k] * to_nodes[k * n + j];
        mass += line.weights[k] * values[k * n + i] * values[k * n + j];
        stiffness += line.weights[k] * slopes[k * n + i] * slopes[k * n + j];
      }
      tables.derivatives.push_back(static_cast<T>(derivative));
      tables.mass.push_back(static_cast<T>(mass));
      tables.stiffness.push_back(static_cast<T>(stiffness));
    }
}

template <class T>
std::vector<T> by_direction(const ShapeTable &table, int dim) {
  std::vector<T> result;
  for (int d = 0; d < dim; ++d)
    for (const Point &gradient : table.gradients)
      result.push_back(static_cast<T>(gradient[d]));
  return result;
}
} // namespace

template <class T>
KernelTables<T> make_kernel_tables(const Space &space, bool convective) {
  const Mesh &mesh = space.mesh();
  const Quadrature quadrature = cell_quadrature(mesh.shape(), space.quadrature_degree(convective));
  KernelTables<T> tables;
  tables.n_nodes = space.velocity().element().n_nodes();
  tables.n_points = quadrature.size();
  tables.weights = converted<T>(quadrature.weights);
  if (!mesh.shape().simplex) {
    add_tensor_tables(space, tables);
    return tables;
  }
  const ShapeTable velocity = space.velocity().element().tabulate(quadrature.points);
  tables.values = converted<T>(velocity.values);
  tables.gradients = by_direction<T>(velocity, mesh.dim());
  tables.pressure_values =
      converted<T>(space.pressure().element().tabulate(quadrature.points).values);
  if (mesh.is_curved())
    tables.curved_gradients =
        by_direction<T>(mesh.curved_element().tabulate(quadrature.points), mesh.dim());
  return tables;
}

template KernelTables<float> make_kernel_tables(const Space &, bool);
template KernelTables<double> make_kernel_tables(const Space &, bool);

} // namespace ethos
