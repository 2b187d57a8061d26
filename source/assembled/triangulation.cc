#include <ethos/assembled/triangulation.h>
#include <ethos/base/mpi.h>
#include <ethos/mesh/cell_map.h>

#include <deal.II/distributed/fully_distributed_tria.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/mapping_fe.h>
#include <deal.II/fe/mapping_fe_field.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/tria_description.h>
#include <deal.II/lac/la_parallel_vector.h>

namespace ethos {

namespace {
template <int dim>
class PieceDescription : public dealii::TriangulationDescription::Description<dim, dim> {
public:
  explicit PieceDescription(const Mesh &mesh) {
    this->comm = MPI_COMM_WORLD;
    this->settings = dealii::TriangulationDescription::default_setting;
    this->smoothing = dealii::Triangulation<dim>::none;
    this->cell_infos.resize(1);
    const CoarseMesh &piece = mesh.coarse();
    if (mesh.has_solids())
      add_owned_cells(mesh);
    for (int c = 0; c < piece.n_cells() && !mesh.has_solids(); ++c)
      add_cell(
          piece.cell(c), [&](int v) { return piece.vertex(c, v); }, piece.cell_numbers[c],
          piece.owners.value().owner(piece.cell_numbers[c]));
    if (!this->coarse_cells.empty())
      return;
    // Left without a cell, deal.II would make up a hypercube.
    std::vector<int> corners(mesh.shape().n_vertices());
    std::iota(corners.begin(), corners.end(), 0);
    add_cell(
        corners, [&](int v) { return mesh.shape().vertex(v); }, 0,
        dealii::numbers::artificial_subdomain_id);
  }

private:
  /// No part of a forest is a triangulation. So the cells stand alone where they meet other ranks
  /// or hanging nodes, and constraints join them.
  void add_owned_cells(const Mesh &mesh) {
    const std::vector<int> corners = mesh.vertex_tree().cell_vertices;
    const std::size_t n = mesh.shape().n_vertices();
    for (int c = 0; c < mesh.n_cells(); ++c)
      add_cell(
          {&corners[c * n], n}, [&](int v) { return mesh.vertex(c, v); },
          mesh.cell_numbering().first() + c, mpi::rank());
  }

  void add_cell(Span<const int> corners, const std::function<Point(int corner)> &place,
                Index number, dealii::types::subdomain_id owner) {
    dealii::CellData<dim> cell(corners.size());
    for (int v = 0; v < count_of(corners); ++v) {
      numbers_.resize(std::max(count_of(numbers_), corners[v] + 1), -1);
      if (numbers_[corners[v]] < 0) {
        numbers_[corners[v]] = count_of(this->coarse_cell_vertices);
        dealii::Point<dim> &vertex = this->coarse_cell_vertices.emplace_back();
        for (int d = 0; d < dim; ++d)
          vertex[d] = place(v)[d];
      }
      cell.vertices[v] = numbers_[corners[v]];
    }
    this->coarse_cells.push_back(cell);
    this->coarse_cell_index_to_coarse_cell_id.push_back(number);
    auto &info = this->cell_infos[0].emplace_back();
    info.id = dealii::CellId(number, std::vector<std::uint8_t>()).template to_binary<dim>();
    info.subdomain_id = info.level_subdomain_id = owner;
    info.manifold_id = dealii::numbers::flat_manifold_id;
    info.manifold_line_ids.fill(info.manifold_id);
    info.manifold_quad_ids.fill(info.manifold_id);
  }

  std::vector<int> numbers_;
};

/// The places of the nodes as a finite element field. No manifold of deal.II 9.4 can bend
/// simplices.
template <int dim>
class CurvedGeometry {
public:
  CurvedGeometry(const Mesh &mesh,
                 const std::shared_ptr<const dealii::Triangulation<dim>> &triangulation)
      : triangulation_(triangulation), handler_(*triangulation) {
    const Element &element = mesh.curved_element();
    const dealii::FESystem<dim> system(element.source<dealii::FiniteElement<dim>>(), dim);
    handler_.distribute_dofs(system);
    places_.reinit(handler_.locally_owned_dofs(),
                   dealii::DoFTools::extract_locally_relevant_dofs(handler_), MPI_COMM_WORLD);
    CellMap map(mesh, at_points(element.nodes()));
    std::vector<dealii::types::global_dof_index> dofs(system.n_dofs_per_cell());
    int number = 0;
    for (const auto &cell : handler_.active_cell_iterators())
      if (cell->is_locally_owned()) {
        cell->get_dof_indices(dofs);
        map.select(number++);
        for (int node = 0; node < element.n_nodes(); ++node)
          for (int d = 0; d < dim; ++d)
            places_(dofs[system.component_to_system_index(d, element.source_index(node))]) =
                map.point(node)[d];
      }
    places_.update_ghost_values();
    mapping_ = std::make_unique<dealii::MappingFEField<dim, dim, Places>>(handler_, places_);
  }

  const dealii::Mapping<dim> *mapping() const { return mapping_.get(); }

private:
  using Places = dealii::LinearAlgebra::distributed::Vector<double>;
  std::shared_ptr<const dealii::Triangulation<dim>> triangulation_;
  dealii::DoFHandler<dim> handler_;
  Places places_;
  std::unique_ptr<dealii::Mapping<dim>> mapping_;
};
} // namespace

template <int dim>
std::shared_ptr<const dealii::Triangulation<dim>> make_triangulation(const Mesh &mesh) {
  if (const auto &forest = mesh.forest(); forest && !mesh.has_solids())
    return forest->source<dealii::Triangulation<dim>>();
  const auto triangulation =
      std::make_shared<dealii::parallel::fullydistributed::Triangulation<dim>>(MPI_COMM_WORLD);
  triangulation->create_triangulation(PieceDescription<dim>(mesh));
  return triangulation;
}

template <int dim>
std::shared_ptr<const dealii::Mapping<dim>>
make_mapping(const Mesh &mesh,
             const std::shared_ptr<const dealii::Triangulation<dim>> &triangulation) {
  if (mesh.curved_element().n_nodes() > 0) {
    const auto geometry = std::make_shared<CurvedGeometry<dim>>(mesh, triangulation);
    return {geometry, geometry->mapping()};
  }
  if (mesh.shape().simplex)
    return std::make_shared<dealii::MappingFE<dim>>(
        mesh.linear_element().source<dealii::FiniteElement<dim>>());
  return std::make_shared<dealii::MappingQ<dim>>(1);
}

template std::shared_ptr<const dealii::Triangulation<2>> make_triangulation(const Mesh &);
template std::shared_ptr<const dealii::Triangulation<3>> make_triangulation(const Mesh &);
template std::shared_ptr<const dealii::Mapping<2>>
make_mapping(const Mesh &, const std::shared_ptr<const dealii::Triangulation<2>> &);
template std::shared_ptr<const dealii::Mapping<3>>
make_mapping(const Mesh &, const std::shared_ptr<const dealii::Triangulation<3>> &);

} // namespace ethos
