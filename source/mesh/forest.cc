#include <ethos/base/mpi.h>
#include <ethos/mesh/forest.h>

#include <deal.II/distributed/tria.h>
#include <deal.II/grid/grid_tools.h>

namespace ethos {

namespace {
template <int dim>
using Source = std::shared_ptr<dealii::Triangulation<dim>>;

template <class Visitor>
auto visit_source(const Visitor &visit, const std::any &source) {
  const auto *flat = std::any_cast<Source<2>>(&source);
  return flat != nullptr ? visit(*flat) : visit(std::any_cast<const Source<3> &>(source));
}

template <int dim>
dealii::Point<dim> to_deal(const Point &point) {
  dealii::Point<dim> result;
  for (int d = 0; d < dim; ++d)
    result[d] = point[d];
  return result;
}

template <int dim>
Source<dim> make_forest(CoarseMesh &coarse) {
  std::vector<dealii::Point<dim>> vertices;
  for (const Point &vertex : coarse.vertices)
    vertices.push_back(to_deal<dim>(vertex));
  std::vector<dealii::CellData<dim>> cells(coarse.n_cells());
  for (int c = 0; c < coarse.n_cells(); ++c) {
    std::copy(coarse.cell(c).begin(), coarse.cell(c).end(), cells[c].vertices.begin());
    cells[c].material_id = coarse.is_solid(c) ? 1 : 0;
  }
  dealii::GridTools::consistently_order_cells(cells);
  coarse.cells.clear();
  for (const auto &cell : cells)
    coarse.cells.insert(coarse.cells.end(), cell.vertices.begin(), cell.vertices.end());

  auto forest = std::make_shared<dealii::parallel::distributed::Triangulation<dim>>(MPI_COMM_WORLD);
  forest->create_triangulation(vertices, cells, {});
  if (coarse.has_solids()) {
    forest->signals.weight.connect([](const auto &cell, auto /*status*/) -> unsigned int {
      return cell->material_id() == 0 ? fluid_cell_weight : 1;
    });
    forest->repartition();
  }
  forest->refine_global(std::exchange(coarse.refinements, 0));
  return forest;
}

template <int dim>
std::vector<ActiveCell> active_cells_of(const dealii::Triangulation<dim> &triangulation) {
  // Level by level, each cell passes its place on to its children.
  std::vector<ActiveCell> result;
  std::vector<ActiveCell> places;
  for (unsigned int level = 0; level < triangulation.n_levels(); ++level) {
    std::vector<ActiveCell> next(
        level + 1 < triangulation.n_levels() ? triangulation.n_raw_cells(level + 1) : 0);
    for (const auto &cell : triangulation.cell_iterators_on_level(level)) {
      if (cell->is_active() && !cell->is_locally_owned())
        continue;
      const int coarse = cell->index();
      ActiveCell place =
          level == 0 ? ActiveCell{coarse, scramble(coarse), 0, {}, 1, 0} : places[cell->index()];
      for (unsigned int child = 0; child < cell->n_children(); ++child)
        next[cell->child_index(child)] = {
            place.coarse_cell,
            scramble(place.key + child),
            place.key,
            place.corner + place.size / 2 * CellShape{dim, false}.vertex(static_cast<int>(child)),
            place.size / 2,
            0};
      if (!cell->is_active())
        continue;
      for (const unsigned int face : cell->face_indices())
        place.boundary_faces |= cell->neighbor_index(face) < 0 ? 1U << face : 0;
      result.push_back(place);
    }
    places = std::move(next);
  }
  return result;
}

template <int dim>
std::vector<InteriorFace> interior_faces_of(const dealii::Triangulation<dim> &triangulation) {
  std::vector<InteriorFace> faces;
  int number = 0;
  for (const auto &cell : triangulation.active_cell_iterators()) {
    if (!cell->is_locally_owned())
      continue;
    for (const unsigned int face : cell->face_indices()) {
      if (cell->at_boundary(face))
        continue;
      const unsigned int parts = std::max(1U, cell->face(face)->n_children());
      for (unsigned int part = 0; part < parts; ++part) {
        const auto neighbour =
            parts == 1 ? cell->neighbor(face) : cell->neighbor_child_on_subface(face, part);
        faces.push_back({number, static_cast<int>(face),
                         static_cast<Index>(neighbour->global_active_cell_index()), 1. / parts,
                         cell->center().distance(neighbour->center()),
                         static_cast<int>(cell->neighbor_face_no(face))});
      }
    }
    ++number;
  }
  return faces;
}

template <int dim>
VertexTree vertex_tree_of(const dealii::Triangulation<dim> &triangulation) {
  constexpr unsigned int n_corners = 1U << dim;
  const std::size_t n = triangulation.n_vertices();
  VertexTree tree{{}, std::vector<Key>(n), {}};
  std::vector<Parents> parents(n);
  for (const auto &cell : triangulation.cell_iterators()) {
    if (cell->level() > 0 && cell->is_active() && !cell->is_locally_owned())
      continue;
    std::array<int, n_corners> corners{};
    for (unsigned int v = 0; v < n_corners; ++v) {
      corners[v] = static_cast<int>(cell->vertex_index(v));
      if (cell->level() == 0)
        tree.keys[corners[v]] = scramble(corners[v]);
    }
    if (cell->is_active() && cell->is_locally_owned())
      tree.cell_vertices.insert(tree.cell_vertices.end(), corners.begin(), corners.end());
    // Vertex v of child c, with c's bits among v's, is the middle of the corners between the two.
    for (unsigned int c = 0; c < cell->n_children(); ++c) {
      const auto child = cell->child(c);
      for (unsigned int v = c + 1; v < n_corners; ++v) {
        if ((c & v) != c || !parents[child->vertex_index(v)].empty())
          continue;
        const unsigned int middle = child->vertex_index(v);
        Key total = 0;
        for (unsigned int w = c; w <= v; ++w)
          if ((w & c) == c && (w & v) == w) {
            parents[middle].push_back({tree.keys[corners[w]], 0});
            total += tree.keys[corners[w]];
          }
        tree.keys[middle] = scramble(total);
        for (Parent &parent : parents[middle])
          parent.weight = 1. / count_of(parents[middle]);
      }
    }
  }
  tree.parents = [parents = std::move(parents)](int vertex) { return parents[vertex]; };
  return tree;
}
} // namespace

Forest::Forest(CoarseMesh &coarse) {
  if (coarse.shape.dim == 2)
    source_ = make_forest<2>(coarse);
  else
    source_ = make_forest<3>(coarse);
}

std::vector<ActiveCell> Forest::active_cells() const {
  return visit_source([](const auto &source) { return active_cells_of(*source); }, source_);
}

std::vector<InteriorFace> Forest::interior_faces() const {
  return visit_source([](const auto &source) { return interior_faces_of(*source); }, source_);
}

VertexTree Forest::vertex_tree() const {
  return visit_source([](const auto &source) { return vertex_tree_of(*source); }, source_);
}

bool Forest::has_hanging_nodes() const {
  return visit_source(
      [](const auto &source) {
        return source->n_global_levels() > 1 && source->has_hanging_nodes();
      },
      source_);
}

bool Forest::would_be_too_deep(const std::vector<bool> &flags) const {
  const double smallest =
      std::ldexp(1., source_.type() == typeid(Source<2>) ? -P4EST_QMAXLEVEL : -P8EST_QMAXLEVEL);
  const std::vector<ActiveCell> cells = active_cells();
  bool is_too_deep = false;
  for (std::size_t c = 0; c < cells.size(); ++c)
    is_too_deep |= flags[c] && cells[c].size <= 2 * smallest;
  return mpi::any(is_too_deep);
}

void Forest::refine(const std::vector<bool> &flags) {
  visit_source(
      [&](const auto &source) {
        std::size_t number = 0;
        for (const auto &cell : source->active_cell_iterators())
          if (cell->is_locally_owned() && flags[number++])
            cell->set_refine_flag();
        source->execute_coarsening_and_refinement();
      },
      source_);
}

} // namespace ethos
