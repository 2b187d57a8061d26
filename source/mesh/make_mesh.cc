#include <ethos/base/error.h>
#include <ethos/mesh/corner_repair.h>
#include <ethos/mesh/generators.h>
#include <ethos/mesh/gmsh_reader.h>
#include <ethos/mesh/mesh.h>
#include <ethos/mesh/seams.h>
#include <ethos/mesh/simplex_splitter.h>
#include <ethos/mesh/size_limit.h>
#include <ethos/mesh/thin_walls.h>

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

double replicated_bytes(const CoarseMesh &coarse, const Settings &settings) {
  const bool has_forest =
      !coarse.shape.simplex && (coarse.refinements > 0 || settings.adaptivity.cycles > 0);
  const double per_cell = has_forest ? 700 * coarse.shape.dim : 200;
  const double per_entity = 100;
  return per_cell * coarse.n_cells() +
         per_entity * static_cast<double>(coarse.bulges.size() + coarse.tagged_faces.size());
}
} // namespace

std::shared_ptr<Mesh> make_mesh(CoarseMesh coarse, const Settings &settings) {
  const CellShape shape = coarse.shape;
  check_choices(shape, settings);
  plan_memory(std::max(coarse.n_cells(), coarse.whole_size) *
                  std::pow(2., shape.dim * double(coarse.refinements)),
              shape, settings, replicated_bytes(coarse, settings));
  BoundaryRules rules(settings, coarse);
  if (settings.mesh.geometry == Geometry::file) {
    cut_thin_walls(coarse, rules);
    warn_of_seams(coarse, rules);
  }
  // Refining a corner triangle leaves a smaller one, so the repair comes last.
  for (; shape.simplex && coarse.refinements > 0; --coarse.refinements)
    refine_simplices(coarse);
  int repaired = 0;
  if (shape.simplex && shape.dim == 2)
    repaired = repair_corners(coarse, [&](int cell, int face) {
      const Point centre = coarse.face_centre(cell, face) + coarse.bulge(coarse.face(cell, face));
      return is_wall(rules
                         .boundaries()[rules.classify(coarse.patch(cell, face),
                                                      coarse.warp ? coarse.warp(centre) : centre)]
                         .type());
    });
  if (!coarse.is_sorted)
    sort_cells_in_space(coarse);
  return std::make_shared<Mesh>(std::move(coarse), std::move(rules), settings, repaired);
}

std::shared_ptr<Mesh> make_mesh(const Settings &settings) {
  if (settings.mesh.geometry == Geometry::file)
    return make_mesh(read_gmsh_mesh(settings.mesh, settings.dim), settings);
  plan_memory(count_generated_cells(settings.mesh, settings.dim),
              {settings.dim, settings.mesh.simplices}, settings);
  return make_mesh(generate_mesh(settings.mesh, settings.dim, settings.adaptivity.cycles == 0),
                   settings);
}

} // namespace ethos
