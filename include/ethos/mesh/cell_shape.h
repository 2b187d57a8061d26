#pragma once

#include <ethos/base/geometry.h>

#include <string>
#include <vector>

namespace ethos {

/// The reference cell, with deal.II's order of vertices and faces.
struct CellShape {
  int dim = 2;
  bool simplex = false;

  int n_vertices() const { return simplex ? dim + 1 : 1 << dim; }
  int n_faces() const { return simplex ? dim + 1 : 2 * dim; }
  int n_face_vertices() const { return simplex ? dim : 1 << (dim - 1); }
  int face_vertex(int face, int i) const;
  Point vertex(int v) const;
  Point centre() const;
  /// The linear or multilinear function that is 1 at a vertex.
  double vertex_weight(int v, const Point &point) const;
  /// How far a point lies outside; not positive inside.
  double distance_outside(const Point &point) const;
  std::string name() const;
  std::string plural() const;
};

/// Points and weights on the reference cell, or on one of its faces.
struct Quadrature {
  std::vector<Point> points;
  std::vector<double> weights;
  Point normal; ///< on a face: outward, and as long as the face is large relative to the weights

  int size() const { return static_cast<int>(points.size()); }
};

/// Exact to `degree`: in each variable on hypercubes, in total on simplices (there at most 7).
Quadrature cell_quadrature(CellShape shape, int degree);
Quadrature face_quadrature(CellShape shape, int face, int degree);
/// For evaluating at points, with unit weights.
Quadrature at_points(std::vector<Point> points);
/// The same with the normal of a face.
Quadrature at_face_points(CellShape shape, int face, std::vector<Point> points);

} // namespace ethos
