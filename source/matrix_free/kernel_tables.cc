#include <ethos/base/dense.h>
#include <ethos/matrix_free/kernel_tables.h>
#include <ethos/space/point_derivatives.h>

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
  const Vector pressures = along_edge(space.pressure().element(), line, false);
  tables.pressure_values = converted<T>(pressures);
  tables.linear_values = converted<T>(along_edge(space.mesh().linear_element(), line, false));

  const auto integrals = [&](const Vector &tests, const Vector &trials) {
    const int m = count_of(trials) / n;
    Vector result(std::size_t(n) * m);
    for (int q = 0; q < n; ++q)
      for (int k = 0; k < n * m; ++k)
        result[k] += line.weights[q] * tests[q * n + k / m] * trials[q * m + k % m];
    return converted<T>(result);
  };
  tables.mass = integrals(values, values);
  tables.stiffness = integrals(slopes, slopes);
  tables.mixed_mass = integrals(values, pressures);
  tables.mixed_slopes = integrals(slopes, pressures);

  Vector to_nodes = values;
  invert(to_nodes, n);
  Vector derivatives(values.size());
  for (int k = 0; k < n * n; ++k)
    for (int node = 0; node < n; ++node)
      derivatives[k] += slopes[k / n * n + node] * to_nodes[node * n + k % n];
  tables.derivatives = converted<T>(derivatives);
}

template <class T>
std::vector<T> by_direction(const ShapeTable &table, int dim) {
  std::vector<T> result;
  for (int d = 0; d < dim; ++d)
    for (const Point &gradient : table.gradients)
      result.push_back(static_cast<T>(gradient[d]));
  return result;
}

template <class T>
void add_tetrahedron_tables(const Quadrature &rule, const ShapeTable &velocity,
                            KernelTables<T> &tables) {
  const auto integral = [&](const auto &integrand) {
    double total = 0;
    for (int q = 0; q < rule.size(); ++q)
      total += rule.weights[q] * integrand(q);
    return static_cast<T>(total);
  };
  for (int i = 0; i < velocity.n_nodes; ++i)
    for (int j = i; j < velocity.n_nodes; ++j)
      for (int k = 0; k < 3; ++k)
        for (int l = k; l < 3; ++l)
          tables.stiffness.push_back(integral([&](int q) {
            const Point &a = velocity.gradient(q, i);
            const Point &b = velocity.gradient(q, j);
            return a[k] * b[l] + (l > k ? a[l] * b[k] : 0);
          }));
  for (int j = 0; j < velocity.n_nodes; ++j)
    for (int k = 0; k < 3; ++k)
      for (int a = 0; a < 4; ++a)
        tables.mixed_slopes.push_back(integral([&](int q) {
          return velocity.gradient(q, j)[k] * tables.shape.vertex_weight(a, rule.points[q]);
        }));
}
} // namespace

template <class T>
KernelTables<T> make_kernel_tables(const Space &space) {
  const Mesh &mesh = space.mesh();
  const Quadrature quadrature = space.quadrature();
  KernelTables<T> tables;
  tables.shape = mesh.shape();
  tables.coordinates = mesh.coordinates();
  tables.degree = space.degree();
  tables.has_bubbles = space.has_bubbles();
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
  if (mesh.dim() == 3)
    add_tetrahedron_tables(quadrature, velocity, tables);
  if (space.has_bubbles())
    tables.half_turns = make_half_turn_tables<T>(space.velocity().element(), quadrature);
  for (const Rows &row : point_derivatives(space))
    tables.point_derivatives.insert(tables.point_derivatives.end(), row.values.begin(),
                                    row.values.end());
  if (mesh.is_curved())
    tables.curved_gradients = by_direction<T>(
        mesh.curved_element().tabulate(space.pressure().element().nodes()), mesh.dim());
  return tables;
}

template KernelTables<float> make_kernel_tables(const Space &);
template KernelTables<double> make_kernel_tables(const Space &);

} // namespace ethos
