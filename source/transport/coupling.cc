#include <ethos/assembled/assembly.h>
#include <ethos/base/vector_kernels.h>
#include <ethos/space/face_values.h>
#include <ethos/transport/coupling.h>

namespace ethos {

SparseMatrix coupling_matrix(const Space &space, const CellBasis &tests, const CellBasis &trials) {
  CellMap map(space.mesh(), space.quadrature());
  const FieldValues shapes(space.velocity(), map);
  const int rows = tests.field->element().n_nodes() * tests.components;
  const int columns = trials.field->element().n_nodes() * trials.components;
  Vector left(std::size_t(map.size()) * rows);
  Vector right(std::size_t(map.size()) * columns);
  return assemble(
      *tests.field, *trials.field,
      [&](int cell, Values matrix) {
        map.reinit(cell);
        tests.tabulate(map, shapes, left);
        trials.tabulate(map, shapes, right);
        set_zero(matrix);
        add_transposed_product(left.data(), right.data(), map.size(), rows, columns, matrix.data());
      },
      tests.components, trials.components);
}

NodeCoupling through_points(const Space &space, CellBasis tests) {
  const auto map = std::make_shared<CellMap>(tests.field->mesh(), space.quadrature());
  const Field *field = tests.field;
  const int components = tests.components;
  const int rows = field->element().n_nodes() * components;
  return {field, components,
          [map, rows, tests = std::move(tests), shapes = FieldValues(space.velocity(), *map),
           values = space.velocity().element().tabulate(map->quadrature().points).values,
           table = Vector(std::size_t(map->size()) * rows)](int cell, Values matrix) mutable {
            map->reinit(cell);
            tests.tabulate(*map, shapes, table);
            set_zero(matrix);
            add_transposed_product(table.data(), values.data(), map->size(), rows, shapes.size(),
                                   matrix.data());
          }};
}

NodeCoupling
through_faces(const ScalarDomain &domain, const Field &field, int components,
              std::function<void(int, const CellMap &, const FieldValues &, Values)> add) {
  const Mesh &mesh = domain.mesh();
  std::vector<bool> cells(mesh.n_cells());
  for (const BoundaryFace &face : mesh.boundary_faces())
    cells[face.cell] = cells[face.cell] || domain.conditions.has_flux(face);
  const auto faces = std::make_shared<FaceValues>(domain.space.nodes, domain.space.face_degree());
  return {&field, components,
          [&domain, &mesh, faces, add = std::move(add)](int cell, Values matrix) {
            set_zero(matrix);
            for (const BoundaryFace &face : mesh.boundary_faces(cell))
              if (domain.conditions.has_flux(face)) {
                const auto [map, shapes] = faces->at(cell, face.face);
                add(static_cast<int>(&face - mesh.boundary_faces().data()), map, shapes, matrix);
              }
          },
          std::move(cells)};
}

double step_by_scalar(const ScalarField &scalar) {
  const double largest = max_norm(scalar.cell_values);
  return difference_step * (largest > 0 ? largest : 1);
}

Vector derivative_by_scalar(const Space &space, const Mesh &mesh, const ScalarFields &scalars,
                            int k, const PointFunction &function) {
  const double step = step_by_scalar(scalars[k]);
  CellMap map(mesh, space.quadrature());
  const FieldValues shapes(space.velocity(), map);
  Vector slopes;
  for (int cell = 0; cell < mesh.n_cells(); ++cell) {
    map.select(cell);
    for (int q = 0; q < map.size(); ++q) {
      const Point place = map.point(q);
      const Values variables = scalars.at(shapes, q);
      const bool is_cut = variables[k] != scalars[k].uncut(shapes, q);
      const double value = function(place, variables, slopes.size());
      variables[k] += step;
      const double slope = (function(place, variables, slopes.size()) - value) / step;
      slopes.push_back(is_cut || !std::isfinite(slope) ? 0 : slope);
    }
  }
  return slopes;
}

} // namespace ethos
