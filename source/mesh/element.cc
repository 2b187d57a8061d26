#include <ethos/mesh/element.h>
#include <ethos/mesh/simplex_polynomials.h>

#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_simplex_p.h>

#include <map>
#include <numeric>

namespace ethos {

template <class Source>
Element::Element(std::shared_ptr<const Source> source)
    : source_(source), shape_{Source::dimension, source->reference_cell().is_simplex()},
      degree_(static_cast<int>(source->degree)), source_indices_(source->n_dofs_per_cell()) {
  const auto position = [&](int i) {
    Point point = shape_.centre();
    for (int d = 0; d < shape_.dim && degree_ > 0; ++d)
      point[d] = source->unit_support_point(i)[d];
    return point;
  };
  std::iota(source_indices_.begin(), source_indices_.end(), 0);
  if (!shape_.simplex) {
    const Point significance(1, 1e2, 1e4);
    std::sort(source_indices_.begin(), source_indices_.end(), [&](int a, int b) {
      return inner(position(a), significance) < inner(position(b), significance);
    });
  } else if (source_indices_.size() == 15)
    degree_ = 4; // the cell bubble of a tetrahedron
  for (const int i : source_indices_)
    nodes_.push_back(position(i));

  face_nodes_.resize(shape_.n_faces());
  for (int face = 0; face < shape_.n_faces(); ++face)
    for (int node = 0; node < n_nodes(); ++node) {
      double weight = 0;
      for (int i = 0; i < shape_.n_face_vertices(); ++i)
        weight += shape_.vertex_weight(shape_.face_vertex(face, i), nodes_[node]);
      if (weight > 1 - 1e-10)
        face_nodes_[face].push_back(node);
    }
}

template Element::Element(std::shared_ptr<const dealii::FiniteElement<2>>);
template Element::Element(std::shared_ptr<const dealii::FiniteElement<3>>);

namespace {
template <int dim>
Element lagrange_in(bool simplex, int degree) {
  if (simplex)
    return Element(std::shared_ptr<const dealii::FiniteElement<dim>>(
        std::make_shared<dealii::FE_SimplexP<dim>>(degree)));
  return Element(std::shared_ptr<const dealii::FiniteElement<dim>>(
      std::make_shared<dealii::FE_Q<dim>>(degree)));
}
} // namespace

Element Element::lagrange(CellShape shape, int degree) {
  return shape.dim == 2 ? lagrange_in<2>(shape.simplex, degree)
                        : lagrange_in<3>(shape.simplex, degree);
}

int Element::node_at(const Point &point) const {
  for (int node = 0; node < n_nodes(); ++node)
    if (length(nodes_[node] - point) < 1e-10)
      return node;
  return -1;
}

template <int dim>
ShapeTable Element::tabulate_in(const std::vector<Point> &points) const {
  ShapeTable table{n_nodes(), {}, {}};
  for (const Point &point : points) {
    dealii::Point<dim> at;
    for (int d = 0; d < dim; ++d)
      at[d] = point[d];
    for (const int i : source_indices_) {
      table.values.push_back(source<dealii::FiniteElement<dim>>().shape_value(i, at));
      const auto gradient = source<dealii::FiniteElement<dim>>().shape_grad(i, at);
      table.gradients.emplace_back(gradient[0], gradient[1], dim == 3 ? gradient[dim - 1] : 0);
    }
  }
  return table;
}

ShapeTable Element::tabulate(const std::vector<Point> &points) const {
  const auto from_source = [&](const std::vector<Point> &places) {
    return shape_.dim == 2 ? tabulate_in<2>(places) : tabulate_in<3>(places);
  };
  if (!shape_.simplex)
    return from_source(points);
  static std::map<std::pair<int, int>, SimplexPolynomials> polynomials;
  return polynomials
      .try_emplace({shape_.dim, n_nodes()}, shape_, degree_,
                   [&](const Point &point) { return from_source({point}).values; })
      .first->second.tabulate(points);
}

} // namespace ethos
