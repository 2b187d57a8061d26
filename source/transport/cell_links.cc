#include <ethos/base/mpi.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/krylov/cg.h>
#include <ethos/preconditioners/poisson_inverse.h>
#include <ethos/space/face_values.h>
#include <ethos/space/periodicity.h>
#include <ethos/transport/cell_links.h>

#include <map>
#include <numeric>

namespace ethos {

void CellLinks::measure_cells() {
  CellMap map(mesh_, space_.quadrature());
  for (int cell = 0; cell < mesh_.n_cells(); ++cell) {
    solid_flags_.push_back(mesh_.is_solid(cell) ? 1 : 0);
    map.reinit(cell);
    const double volume = volumes_.emplace_back(map.total_weight());
    Point offset;
    for (int q = 1; q < map.size(); ++q)
      offset += map.weight(q) / volume * (map.point(q) - map.point(0));
    centroids_.push_back(map.point(0) + offset);
  }
}

CellLinks::CellLinks(const Space &space, const ScalarSpace &own,
                     std::optional<Vector> conductivities)
    : space_(space), mesh_(own.mesh()), conductivities_(std::move(conductivities)) {
  const Mesh &mesh = mesh_;
  const std::vector<InteriorFace> interior = mesh.interior_faces();
  const std::vector<PeriodicFace> periodic = periodic_faces(mesh);
  std::vector<Index> neighbours;
  for (const InteriorFace &face : interior)
    neighbours.push_back(face.neighbour);
  for (const PeriodicFace &face : periodic)
    neighbours.push_back(face.neighbour);
  ghosts_ = Ghosts(mesh.cell_numbering(), std::move(neighbours));
  measure_cells();
  solid_flags_ = expand(solid_flags_);
  Vector cells; // each one's centroid, and its size in its coarse cell
  for (int cell = 0; cell < n_cells(); ++cell)
    cells.insert(cells.end(), {centroids_[cell][0], centroids_[cell][1], centroids_[cell][2],
                               mesh.cell(cell).size});
  cells = expand(cells, 4);
  const auto centroid = [&](std::size_t cell) { return load_point(&cells[4 * cell], 3); };

  const Field &velocity = space.velocity();
  FaceValues faces(own.nodes, 2 * velocity.element().degree() + 1);
  const auto add_link = [&](Link link, const Point &shift) {
    const int cell = link.cell;
    const auto [map, values] = faces.at(cell, link.face);
    const double area = map.total_weight();
    for (int q = 0; q < map.size(); ++q) {
      link.area += map.weight(q) * map.normal(q);
      link.to_face += map.weight(q) / area * (map.point(q) - centroids_[cell]);
    }
    link.to_other = link.other < 0 ? link.to_face : centroid(link.other) + shift - centroids_[cell];
    links_.push_back(link);
    for (const int i : velocity.element().face_nodes(link.face)) {
      Point &normal =
          node_fluxes_.emplace_back(NodeFlux{is_solid(cell) ? -1 : velocity.nodes(cell)[i], {}})
              .normal;
      for (int q = 0; q < map.size(); ++q)
        normal += map.weight(q) * values.shape(q, i) * map.normal(q);
    }
  };
  // The finer cell has the link, and of equal ones that which comes first by place, so that no
  // partition changes its direction.
  const auto order = [&](std::size_t cell) {
    return std::pair(cells[4 * cell + 3], inner(centroid(cell), {1, 0.6180339, 0.3819661 / pi}));
  };
  for (const InteriorFace &face : interior)
    if (const int other = ghosts_.local(face.neighbour);
        std::pair(order(face.cell), ghosts_.global(face.cell)) <
        std::pair(order(other), face.neighbour))
      add_link({face.cell, other, -1, face.face, face.neighbour_face, {}, {}, {}}, {});
  std::map<std::pair<int, int>, const PeriodicFace *> twins;
  for (const PeriodicFace &face : periodic)
    twins[{face.cell, face.face}] = &face;
  for (int f = 0; f < count_of(mesh.boundary_faces()); ++f) {
    const BoundaryFace &face = mesh.boundary_faces()[f];
    if (const auto twin = twins.find({face.cell, face.face}); twin != twins.end())
      add_link({face.cell, ghosts_.local(twin->second->neighbour), f, face.face, -1, {}, {}, {}},
               twin->second->shift);
    else if (mesh.boundary(face).type() != BoundaryType::periodic && !mesh.is_inner(face))
      add_link({face.cell, -1, f, face.face, -1, {}, {}, {}}, {});
  }
}

Vector CellLinks::expand(ConstValues owned, int width) const {
  Vector local(std::size_t(n_local()) * width);
  const std::size_t size = std::size_t(n_cells()) * width;
  assign(local, owned.part(0, size));
  ghosts_.update(local.data(), local.data() + size, width);
  return local;
}

Vector CellLinks::reduce(Vector local, int width) const {
  const std::size_t size = std::size_t(n_cells()) * width;
  ghosts_.start_return(local.data() + size, width);
  ghosts_.finish_return(local.data(), width);
  local.resize(size);
  return local;
}

Vector CellLinks::outflows(ConstValues fluxes) const {
  Vector totals(n_local());
  for (std::size_t l = 0; l < links_.size(); ++l) {
    totals[links_[l].cell] += fluxes[l];
    if (links_[l].other >= 0)
      totals[links_[l].other] -= fluxes[l];
  }
  return reduce(std::move(totals));
}

SparseMatrix CellLinks::matrix(ConstValues own, ConstValues other, ConstValues diagonal) const {
  std::vector<std::size_t> next(n_local() + 1, 1);
  next[0] = 0;
  for (const Link &link : links_)
    if (link.other >= 0) {
      ++next[link.cell + 1];
      ++next[link.other + 1];
    }
  std::partial_sum(next.begin(), next.end(), next.begin());
  Rows rows{next, std::vector<Index>(next.back()), Vector(next.back())};
  const auto put = [&](int row, int column, double value) {
    rows.columns[next[row]] = ghosts_.global(column);
    rows.values[next[row]++] = value;
  };
  for (int cell = 0; cell < n_local(); ++cell)
    put(cell, cell, cell < count_of(diagonal) ? diagonal[cell] : 0);
  for (std::size_t l = 0; l < links_.size(); ++l) {
    const Link &link = links_[l];
    rows.values[rows.starts[link.cell]] += own[l];
    if (link.other < 0)
      continue;
    rows.values[rows.starts[link.other]] += other[l];
    put(link.cell, link.other, -other[l]);
    put(link.other, link.cell, -own[l]);
  }
  return SparseMatrix::summed(ghosts_, ghosts_.numbering(), std::move(rows));
}

SparseMatrix
CellLinks::link_matrix(int width,
                       const std::function<std::array<Point, 2>(std::size_t)> &entries) const {
  return matrix_by_rows(Numbering(count_of(links_)), ghosts_.numbering().times(width),
                        [&](int l, Rows &rows) {
                          const auto [own, other] = entries(l);
                          for (int k = 0; k < width; ++k) {
                            rows.add(ghosts_.global(links_[l].cell) * width + k, own[k]);
                            if (links_[l].other >= 0)
                              rows.add(ghosts_.global(links_[l].other) * width + k, other[k]);
                          }
                        });
}

SparseMatrix CellLinks::outflow_matrix() const {
  return transpose(link_matrix(1, [](std::size_t) {
    return std::array{Point(1, 0, 0), Point(-1, 0, 0)};
  }));
}

SparseMatrix CellLinks::flux_matrix() const {
  const Field &velocity = space_.velocity();
  const int components = space_.components();
  const std::size_t per_link = velocity.element().face_nodes(0).size();
  return matrix_by_rows(
      Numbering(count_of(links_)), velocity.numbering().times(components), [&](int l, Rows &rows) {
        for (std::size_t k = l * per_link; k < (l + 1) * per_link && node_fluxes_[k].node >= 0; ++k)
          velocity.for_each_master(node_fluxes_[k].node, [&](int node, double weight) {
            for (int c = 0; c < components; ++c)
              rows.add(velocity.ghosts().global(node) * components + c,
                       weight * node_fluxes_[k].normal[c]);
          });
      });
}

SparseMatrix CellLinks::face_matrix() const {
  const int n_faces = mesh_.shape().n_faces();
  return matrix_by_rows(Numbering(count_of(links_)), ghosts_.numbering().times(n_faces),
                        [&](int l, Rows &rows) {
                          const Link &link = links_[l];
                          if (is_interface(link) && is_solid(link.cell))
                            rows.add(ghosts_.global(link.other) * n_faces + link.other_face, 1);
                          else if (is_interface(link) || link.other < 0)
                            rows.add(ghosts_.global(link.cell) * n_faces + link.face, 1);
                        });
}

Vector CellLinks::open_conductances(bool with_solids) const {
  Vector conductances;
  for (const Link &link : links_) {
    const bool is_open =
        link.other >= 0
            ? with_solids || !(is_solid(link.cell) || is_solid(link.other))
            : !is_solid(link.cell) &&
                  is_natural(mesh_.boundary(mesh_.boundary_faces()[link.boundary_face]).type());
    conductances.push_back(is_open ? link.conductance() : 0);
  }
  return conductances;
}

const Hierarchy &CellLinks::hierarchy() const {
  if (hierarchy_)
    return *hierarchy_;
  Vector conductances = open_conductances(true);
  if (conductivities_) {
    const Vector resistivities = reciprocals(expand(*conductivities_));
    for (std::size_t l = 0; l < links_.size(); ++l)
      conductances[l] *=
          2 / (resistivities[links_[l].cell] +
               resistivities[links_[l].other < 0 ? links_[l].cell : links_[l].other]);
  }
  return hierarchy_.emplace(matrix(conductances, conductances, {}), std::vector<SparseMatrix>());
}

Vector CellLinks::fluxes(const Vector &velocity) const {
  const int components = space_.components();
  const std::size_t per_link = space_.velocity().element().face_nodes(0).size();
  Vector result(links_.size());
  for (std::size_t k = 0; k < node_fluxes_.size(); ++k)
    if (node_fluxes_[k].node >= 0)
      result[k / per_link] +=
          inner(node_fluxes_[k].normal,
                load_point(&velocity[std::size_t(node_fluxes_[k].node) * components], components));
  return result;
}

void CellLinks::balance(Vector &fluxes) const {
  const Vector conductances = open_conductances(false);
  const PressureFrame frame = space_.frame().cell_part();
  if (!laplacian_) {
    Vector fluid_flags(frame.size(), 1);
    fluid_flags.resize(n_cells());
    const bool shares_levels = !mesh_.has_solids() && !conductivities_;
    const SparseMatrix laplacian =
        shares_levels
            ? hierarchy().matrices[0]
            : selected_part(matrix(conductances, conductances, {}), selection_matrix(fluid_flags));
    laplacian_ = laplacian.as_operator();
    laplacian_inverse_ = poisson_cycle(
        laplacian, shares_levels ? hierarchy().prolongations : std::vector<SparseMatrix>(),
        {frame, 2, true});
  }
  Vector sources = outflows(fluxes);
  sources.resize(frame.size());
  if (frame.has_closed_channel()) {
    const Vector nets = frame.sums(sources);
    const Vector totals = frame.sums(volumes_);
    for (std::size_t cell = 0; cell < sources.size(); ++cell)
      if (const int k = frame.channels.of_cells[cell]; frame.is_closed(k))
        sources[cell] -= nets[k] / totals[k] * volumes_[cell];
  }
  Vector potential(frame.size());
  conjugate_gradients(laplacian_, laplacian_inverse_, sources, potential, {1e-4, 0, 50, {}});
  potential.resize(n_cells());
  potential = expand(potential);
  for (std::size_t l = 0; l < links_.size(); ++l)
    fluxes[l] -= conductances[l] * (potential[links_[l].cell] -
                                    (links_[l].other < 0 ? 0 : potential[links_[l].other]));
}

} // namespace ethos
