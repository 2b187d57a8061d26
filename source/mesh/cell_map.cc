#include <ethos/base/mpi.h>
#include <ethos/mesh/cell_map.h>

namespace ethos {

CellMap::CellMap(const Mesh &mesh, Quadrature quadrature)
    : mesh_(&mesh), quadrature_(std::move(quadrature)), on_face_(length(quadrature_.normal) > 0),
      linear_(mesh.linear_element().tabulate(quadrature_.points)), metrics_(size()) {
  if (mesh.is_curved())
    curved_ = mesh.curved_element().tabulate(quadrature_.points);
}

bool CellMap::repeats(int cell) const {
  if (measured_cell_ < 0 || mesh_->kind(cell) > CellKind::affine || !is_affine_)
    return false;
  const auto now = mesh_->points(cell);
  const auto before = mesh_->points(measured_cell_);
  for (int d = 0; d < mesh_->dim(); ++d) {
    const int v = mesh_->shape().simplex ? d + 1 : 1 << d;
    const Point edge = now[v] - now[0];
    const Point change = edge - (before[v] - before[0]);
    if (inner(change, change) > 1e-26 * inner(edge, edge))
      return false;
  }
  return true;
}

void CellMap::reinit(int cell) {
  cell_ = cell;
  is_repeat_ = repeats(cell);
  if (is_repeat_)
    return;
  measured_cell_ = cell;
  const Coordinates &coordinates = mesh_->coordinates();
  const bool has_one_jacobian = mesh_->kind(cell) <= CellKind::affine;
  is_affine_ = has_one_jacobian && !coordinates.is_axisymmetric;
  const auto points = mesh_->points(cell);
  const ShapeTable &shapes = table();
  for (int q = 0; q < (has_one_jacobian ? 1 : size()); ++q) {
    Tensor jacobian;
    for (int i = 1; i < shapes.n_nodes; ++i) {
      const Point offset = points[i] - points[0];
      const Point &slope = shapes.gradient(q, i);
      jacobian = {jacobian[0] + offset[0] * slope, jacobian[1] + offset[1] * slope,
                  jacobian[2] + offset[2] * slope};
    }
    if (mesh_->dim() == 2)
      jacobian[2][2] = 1;
    Metric &metric = metrics_[q];
    metric.inverse_transposed = inverse_transposed(jacobian);
    metric.measure = determinant(jacobian);
    if (on_face_) {
      const Point normal = metric.inverse_transposed * quadrature_.normal;
      metric.measure *= length(normal);
      metric.normal = (1 / length(normal)) * normal;
    }
    metric.mesh_measure = metric.measure;
  }
  for (int q = 0; q < size() && coordinates.is_axisymmetric; ++q) {
    const Point place = point(q);
    Metric &metric = metrics_[q] = metrics_[has_one_jacobian ? 0 : q];
    metric.measure = metric.mesh_measure * coordinates.measure(place);
    metric.curvature = coordinates.curvature(place);
  }
}

Point CellMap::point(int q) const {
  const auto points = mesh_->points(cell_);
  const ShapeTable &shapes = table();
  // Summing differences keeps a coordinate exact that all points of the cell or face share.
  const double *weights = &shapes.values[std::size_t(q) * shapes.n_nodes];
  const Point &anchor = points[std::max_element(weights, weights + shapes.n_nodes) - weights];
  Point offset;
  for (int i = 0; i < shapes.n_nodes; ++i)
    if (std::abs(weights[i]) > 1e-14)
      offset += weights[i] * (points[i] - anchor);
  return anchor + offset;
}

double CellMap::total_weight() const {
  double total = 0;
  for (int q = 0; q < size(); ++q)
    total += weight(q);
  return total;
}

CellKind mapped_kind(const Mesh &mesh, int cell, bool may_approximate) {
  if (!may_approximate || mesh.kind(cell) != CellKind::multilinear)
    return mesh.kind(cell);
  const CellShape shape = mesh.shape();
  const int n_edges = shape.n_face_vertices();
  std::array<std::array<Point, 4>, 3> edges;
  Tensor tangents = {Point(), Point(), Point(0, 0, shape.dim == 2 ? 1 : 0)};
  for (int k = 0; k < shape.dim; ++k)
    for (int e = 0; e < n_edges; ++e) {
      const int start = shape.face_vertex(2 * k, e);
      edges[k][e] = mesh.vertex(cell, start + (1 << k)) - mesh.vertex(cell, start);
      tangents[k] += (1. / n_edges) * edges[k][e];
    }
  const Tensor gradients = inverse_transposed(tangents);
  constexpr double most_strain = 0.5;
  for (int k = 0; k < shape.dim; ++k)
    for (int e = 0; e < n_edges; ++e)
      if (const Point change = edges[k][e] - tangents[k];
          inner(change, change) * inner(gradients[k], gradients[k]) > most_strain * most_strain)
        return CellKind::multilinear;
  return CellKind::affine;
}

double thickness(const CellMap &map) {
  double steepest = 0;
  for (int d = 0; d < map.dim(); ++d)
    steepest = std::max(steepest, length(map.gradient(0, Point(d == 0, d == 1, d == 2))));
  return 1 / steepest;
}

Vector cell_volumes(const Mesh &mesh) {
  CellMap map(mesh, cell_quadrature(mesh.shape(),
                                    mesh.is_curved() ? 2 * mesh.curved_element().degree() + 1 : 2));
  Vector volumes(mesh.n_cells());
  for (int cell = 0; cell < mesh.n_cells(); ++cell) {
    map.reinit(cell);
    volumes[cell] = map.total_weight();
  }
  return volumes;
}

namespace {
/// Of the one cell that the map, at its centre, is at.
Stretch stretch_at(const Mesh &mesh, const CellMap &map) {
  double longest = 0;
  double steepest = 0;
  double cosine = 0;
  Tensor directions;
  for (int d = 0; d < mesh.dim(); ++d) {
    const int v = mesh.shape().simplex ? d + 1 : 1 << d;
    const Point gradient = map.gradient(0, mesh.shape().vertex(v));
    longest = std::max(longest, length(mesh.vertex(map.cell(), v) - mesh.vertex(map.cell(), 0)));
    steepest = std::max(steepest, length(gradient));
    directions[d] = (1 / length(gradient)) * gradient;
    for (int other = 0; other < d; ++other)
      cosine = std::max(cosine, std::abs(inner(directions[d], directions[other])));
  }
  return {longest * steepest, longest * steepest, cosine, 1 / steepest};
}
} // namespace

Stretch cell_stretch(const Mesh &mesh) {
  CellMap map(mesh, at_points({mesh.shape().centre()}));
  Stretch stretch;
  Stretch here;
  for (int cell = 0; cell < mesh.n_cells(); ++cell) {
    map.reinit(cell);
    if (!map.is_repeat())
      here = stretch_at(mesh, map);
    stretch.largest = std::max(stretch.largest, here.largest);
    stretch.mean += here.mean;
    stretch.skew += here.skew;
    stretch.mean_thickness += here.mean_thickness;
  }
  const double n_cells = mesh.cell_numbering().size();
  return {mpi::max(stretch.largest), mpi::sum(stretch.mean) / n_cells,
          mpi::sum(stretch.skew) / n_cells, mpi::sum(stretch.mean_thickness) / n_cells};
}

} // namespace ethos
