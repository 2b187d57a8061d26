#include <ethos/assembled/assembly.h>
#include <ethos/assembled/inlet_profile.h>
#include <ethos/assembled/trilinos.h>
#include <ethos/base/mpi.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/space/face_values.h>
#include <ethos/space/wall_normals.h>

namespace ethos {

namespace {
bool is_inlet(BoundaryType type) {
  return type == BoundaryType::flow_rate;
}

/// Flags the owned nodes that lie on this inlet, and on no other boundary with a prescribed
/// velocity.
Vector inner_nodes(const Field &velocity, int inlet) {
  const Mesh &mesh = velocity.mesh();
  Vector marks(velocity.n_local());
  for (const BoundaryFace &face : mesh.boundary_faces())
    if (fixes_velocity(mesh.boundary(face).type()))
      for (const int i : velocity.element().face_nodes(face.face)) {
        double &mark = marks[velocity.nodes(face.cell)[i]];
        mark = std::max(mark, face.boundary == inlet ? 1. : 2.);
      }
  marks = velocity.reduce_maximum(std::move(marks));
  for (double &mark : marks)
    mark = mark == 1 ? 1 : 0;
  return marks;
}

Vector solve_across(const Space &space, int inlet) {
  const Field &velocity = space.velocity();
  const Mesh &mesh = space.mesh();
  // So slight a drag changes nothing, but makes a plug of an inlet that has no rim.
  const double drag = 1e-9 / std::pow(mesh.bounding_box().diameter(), 2);
  const int n = velocity.element().n_nodes();
  std::map<int, Vector> matrices;
  std::vector<bool> cells(mesh.n_cells());
  Vector load(velocity.n_local());
  std::vector<Point> slopes(n);
  FaceValues(velocity, 2 * velocity.element().degree())
      .for_each_point(
          mesh, is_inlet,
          [&](const BoundaryFace &face, const CellMap &map, const FieldValues &values, int q) {
            if (face.boundary != inlet)
              return;
            cells[face.cell] = true;
            Vector &matrix = matrices.try_emplace(face.cell, n * n).first->second;
            for (int i = 0; i < n; ++i) {
              slopes[i] = cross(map.normal(q), values.shape_gradient(q, i));
              load[values.nodes()[i]] += map.weight(q) * values.shape(q, i);
            }
            for (int k = 0; k < n * n; ++k)
              matrix[k] += map.weight(q) * (inner(slopes[k / n], slopes[k % n]) +
                                            drag * values.shape(q, k / n) * values.shape(q, k % n));
          });
  const SparseMatrix selection = selection_matrix(inner_nodes(velocity, inlet));
  if (selection.columns().size() == 0)
    return Vector(velocity.n_owned());
  const SparseMatrix laplacian = assemble(
      velocity, velocity, [&](int cell, Values matrix) { assign(matrix, matrices[cell]); }, 1, 1,
      cells);
  const SparseMatrix pick = transpose(selection);
  return (selection.as_operator() * direct_inverse(selected_part(laplacian, selection)) *
          pick.as_operator())(velocity.reduce(std::move(load)));
}
} // namespace

std::vector<Point> inlet_profiles(const Space &space) {
  const Constraints &constraints = space.constraints();
  std::vector<Point> profiles;
  for (int b = 0; b < count_of(space.mesh().boundaries()); ++b) {
    if (!is_inlet(space.mesh().boundaries()[b].type()))
      continue;
    profiles.resize(constraints.fixed_nodes().size());
    const Vector speeds = solve_across(space, b);
    const Vector normals = nodal_normals(space.velocity(), b);
    for (std::size_t i = 0; i < profiles.size(); ++i)
      if (const std::size_t node = constraints.fixed_nodes()[i]; speeds[node] != 0) {
        const Point normal = load_point(&normals[3 * node], 3);
        profiles[i] = -speeds[node] / length(normal) * normal;
      }
  }
  return profiles;
}

} // namespace ethos
