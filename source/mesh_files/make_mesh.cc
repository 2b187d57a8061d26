#include <ethos/base/error.h>
#include <ethos/base/mpi.h>
#include <ethos/mesh/corner_repair.h>
#include <ethos/mesh/distribution.h>
#include <ethos/mesh/generators.h>
#include <ethos/mesh/piece.h>
#include <ethos/mesh/simplex_splitter.h>
#include <ethos/mesh/size_limit.h>
#include <ethos/mesh_files/gmsh_reader.h>
#include <ethos/mesh_files/make_mesh.h>
#include <ethos/mesh_files/seams.h>
#include <ethos/mesh_files/thin_walls.h>

namespace ethos {

namespace {
void check_choices(CellShape shape, const Settings &settings) {
  if (shape.simplex && settings.element.degree > 2)
    throw InputError(settings.element.degree_label + ": " + shape.plural() +
                     " have degree 2 only; higher degrees need quadrilaterals or hexahedra");
  if (shape.simplex && settings.adaptivity.cycles > 0)
    throw InputError(
        settings.adaptivity.label +
        ": adaptive refinement runs on p4est, which has no simplices, and this mesh has " +
        shape.plural() + "; use quadrilaterals or hexahedra, or 'Mesh/Refinements'");
}

/// Hypercubes lie on p4est to be refined, and for deal.II's DoFHandler.
bool needs_forest(CellShape shape, int refinements, const Settings &settings) {
  return !shape.simplex && (refinements > 0 || settings.adaptivity.cycles > 0 ||
                            settings.linear.back_end == BackEnd::deal_ii);
}

bool has_triangles(const CoarseMesh &mesh) {
  return mesh.shape.simplex && mesh.shape.dim == 2;
}

int n_solid_cells(const CoarseMesh &mesh) {
  int count = 0;
  for (int cell = 0; cell < mesh.n_cells() && mesh.has_solids(); ++cell)
    count += mesh.is_solid(cell) ? 1 : 0;
  return count;
}

/// At the rim of a piece, only the tags tell the boundary from the cut.
void tag_the_whole_boundary(CoarseMesh &mesh) {
  const std::vector<int> twins = find_twin_faces(mesh);
  const int n_faces = mesh.shape.n_faces();
  std::map<Entity, int> tags;
  for (const auto &[face, patch] : mesh.tagged_faces)
    if (patch > 0)
      tags[face] = mesh.is_interface_patch(patch) ? patch : -patch;
  for (int slot = 0; slot < count_of(twins); ++slot)
    if (twins[slot] < 0)
      tags[mesh.face(slot / n_faces, slot % n_faces)] = mesh.patch(slot / n_faces, slot % n_faces);
  mesh.tagged_faces = std::move(tags);
}

/// The axis holds the flow as a slip wall does.
int repair_wall_corners(CoarseMesh &mesh, const BoundaryRules &rules,
                        const Coordinates &coordinates) {
  return repair_corners(mesh, [&](int cell, int face) {
    if (const auto tag = mesh.tagged_faces.find(mesh.face(cell, face));
        mesh.is_piece() && (tag == mesh.tagged_faces.end() || tag->second < 0))
      return false;
    if (mesh.is_interface_patch(mesh.patch(cell, face)))
      return true;
    const Point centre = mesh.face_centre(cell, face) + mesh.bulge(mesh.face(cell, face));
    if (coordinates.is_axisymmetric &&
        centre[1] < 1e-3 * length(mesh.vertex(cell, 1) - mesh.vertex(cell, 0)))
      return true;
    const int boundary =
        rules.classify(mesh.patch(cell, face), mesh.warp ? mesh.warp(centre) : centre);
    return is_wall(rules.boundaries()[boundary].type());
  });
}

/// What needs the whole mesh. Returns the number of repaired cells.
int prepare_whole(CoarseMesh &mesh, const Settings &settings) {
  const BoundaryRules rules(settings, mesh);
  if (settings.mesh.geometry == Geometry::file) {
    cut_thin_walls(mesh, rules);
    warn_of_seams(mesh, rules);
  }
  int repaired = 0;
  // Refining a corner triangle leaves a smaller one, so the repair comes last.
  if (has_triangles(mesh) && mesh.refinements > 0)
    tag_the_whole_boundary(mesh);
  else if (has_triangles(mesh))
    repaired = repair_wall_corners(mesh, rules, settings.coordinates);
  if (!mesh.is_sorted && !mesh.lattice_parents)
    sort_cells_in_space(mesh);
  return repaired;
}

/// A corner's repair stays within its coarse cell, so all pieces that have that cell agree.
int refine_piece(CoarseMesh &mesh, const BoundaryRules &rules, const Coordinates &coordinates) {
  int repaired = 0;
  while (mesh.refinements > 0) {
    refine_simplices(mesh);
    if (--mesh.refinements == 0 && has_triangles(mesh))
      mpi::agree([&] { repaired = repair_wall_corners(mesh, rules, coordinates); });
    piece::renumber(mesh);
  }
  return repaired;
}
} // namespace

std::shared_ptr<Mesh> make_mesh(CoarseMesh coarse, const Settings &settings) {
  const CellShape shape = coarse.shape;
  check_choices(shape, settings);
  const double n_cells = coarse.owners ? coarse.owners->size() : mpi::max(coarse.n_cells());
  const bool has_forest = needs_forest(shape, coarse.refinements, settings);
  constexpr double forest_bytes = 700; // of a coarse cell, for each dimension
  plan_memory((n_cells - mpi::max(n_solid_cells(coarse)) * (1 - 1. / fluid_cell_weight)) *
                  std::pow(2., shape.dim * double(coarse.refinements)),
              shape, settings, has_forest ? forest_bytes * shape.dim * n_cells : 0);

  int repaired = 0;
  if (!coarse.is_piece()) {
    mpi::on_root([&] { repaired = prepare_whole(coarse, settings); });
    has_forest ? replicate(coarse) : distribute(coarse);
  }
  BoundaryRules rules(settings, coarse);
  if (!has_forest)
    repaired += refine_piece(coarse, rules, settings.coordinates);
  return std::make_shared<Mesh>(std::move(coarse), std::move(rules), settings,
                                static_cast<int>(mpi::sum(repaired)));
}

std::shared_ptr<Mesh> make_mesh(const Settings &settings) {
  if (settings.mesh.geometry == Geometry::file)
    return make_mesh(read_gmsh_mesh(settings.mesh, settings.dim), settings);
  plan_memory(count_generated_cells(settings.mesh, settings.dim),
              {settings.dim, settings.mesh.simplices}, settings);
  return make_mesh(
      generate_mesh(settings.mesh, settings.dim,
                    !needs_forest({settings.dim, settings.mesh.simplices}, 0, settings)),
      settings);
}

} // namespace ethos
