#include <ethos/mesh/cell_shape.h>

#include <deal.II/base/quadrature_lib.h>

namespace ethos {

int CellShape::face_vertex(int face, int i) const {
  constexpr int tetrahedron[4][3] = {{0, 1, 2}, {1, 0, 3}, {0, 2, 3}, {2, 1, 3}};
  if (simplex)
    return dim == 2 ? (face + i) % 3 : tetrahedron[face][i];
  const int axis = face / 2;
  const int below = i % (1 << axis);
  return below + ((face % 2) << axis) + 2 * (i - below);
}

Point CellShape::vertex(int v) const {
  Point point;
  for (int d = 0; d < dim; ++d)
    point[d] = (simplex ? v == d + 1 : (v >> d) % 2 == 1) ? 1 : 0;
  return point;
}

Point CellShape::centre() const {
  const double x = simplex ? 1. / (dim + 1) : 0.5;
  return {x, x, dim == 3 ? x : 0};
}

double CellShape::vertex_weight(int v, const Point &point) const {
  if (simplex)
    return v == 0 ? 1 - point[0] - point[1] - point[2] : point[v - 1];
  double weight = 1;
  for (int d = 0; d < dim; ++d)
    weight *= (v >> d) % 2 == 1 ? point[d] : 1 - point[d];
  return weight;
}

double CellShape::distance_outside(const Point &point) const {
  double distance = simplex ? -vertex_weight(0, point) : -1;
  for (int d = 0; d < dim; ++d)
    distance = std::max({distance, -point[d], point[d] - 1});
  return distance;
}

std::string CellShape::name() const {
  if (dim == 2)
    return simplex ? "triangle" : "quadrilateral";
  return simplex ? "tetrahedron" : "hexahedron";
}

std::string CellShape::plural() const {
  return dim == 2 ? name() + "s" : name().substr(0, name().size() - 2) + "a";
}

namespace {
template <int dim>
Quadrature converted(const dealii::Quadrature<dim> &rule) {
  Quadrature result{std::vector<Point>(rule.size()), rule.get_weights(), {}};
  for (unsigned int q = 0; q < rule.size(); ++q)
    for (int d = 0; d < dim; ++d)
      result.points[q][d] = rule.point(q)[d];
  return result;
}

template <int dim>
Quadrature rule(bool simplex, int degree) {
  if constexpr (dim > 1)
    if (simplex) {
      degree = std::clamp(degree, 1, 7);
      return converted(
          dealii::QWitherdenVincentSimplex<dim>(degree / 2 + degree % 2, degree % 2 == 1));
    }
  return converted(dealii::QGauss<dim>(degree / 2 + 1));
}
} // namespace

Quadrature cell_quadrature(CellShape shape, int degree) {
  if (shape.dim == 1)
    return rule<1>(false, degree);
  return shape.dim == 2 ? rule<2>(shape.simplex, degree) : rule<3>(shape.simplex, degree);
}

Quadrature face_quadrature(CellShape shape, int face, int degree) {
  Quadrature result = cell_quadrature({shape.dim - 1, shape.simplex}, degree);
  const Point origin = shape.vertex(shape.face_vertex(face, 0));
  const Point first = shape.vertex(shape.face_vertex(face, 1)) - origin;
  const Point second =
      shape.dim == 3 ? shape.vertex(shape.face_vertex(face, 2)) - origin : Point(0, 0, 1);
  for (Point &point : result.points)
    point = origin + point[0] * first + point[1] * second;
  result.normal = cross(first, second);
  if (inner(result.normal, origin - shape.centre()) < 0)
    result.normal = -1 * result.normal;
  return result;
}

Quadrature at_face_points(CellShape shape, int face, std::vector<Point> points) {
  Quadrature rule = at_points(std::move(points));
  rule.normal = face_quadrature(shape, face, 1).normal;
  return rule;
}

Quadrature at_points(std::vector<Point> points) {
  std::vector<double> weights(points.size(), 1.);
  return {std::move(points), std::move(weights), {}};
}

} // namespace ethos
