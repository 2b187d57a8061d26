#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/mesh/size_limit.h>
#include <ethos/mesh_files/make_mesh.h>
#include <ethos/postprocess/error_estimate.h>
#include <ethos/run/adaptivity.h>
#include <ethos/space/carried_solution.h>
#include <ethos/space/periodicity.h>

namespace ethos {

namespace {
void refine_cells(Mesh &mesh, const std::vector<bool> &flags) {
  mesh.refine(flags);
  match_periodic_refinement(mesh);
}
} // namespace

std::shared_ptr<Mesh> refined_mesh(const Settings &settings,
                                   const std::vector<std::vector<bool>> &refinements) {
  std::shared_ptr<Mesh> mesh = make_mesh(settings);
  for (const std::vector<bool> &flags : refinements)
    refine_cells(*mesh, flags);
  return mesh;
}

bool refine(AdaptedMesh &adapted, const Vector &indicators, std::unique_ptr<Cycle> &cycle,
            Vector &x, Progress &progress) {
  const Settings &settings = cycle->problem.settings;
  std::shared_ptr<Mesh> &mesh = adapted.mesh;
  const std::vector<bool> flags = mark_bulk(indicators, settings.adaptivity.fraction);
  const double marked = mpi::sum(static_cast<double>(std::count(flags.begin(), flags.end(), true)));
  const double solids = mesh->whole().cell_numbering().size() - mesh->cell_numbering().size();
  try {
    plan_memory(mesh->cell_numbering().size() + solids / fluid_cell_weight +
                    marked * (power(2, settings.dim) - 1),
                mesh->shape(), settings);
  } catch (const InputError &) {
    progress.note("Stopping: the next mesh would not fit in memory");
    return false;
  }
  if (mesh->would_be_too_deep(flags)) {
    progress.note("Stopping: p4est can refine the smallest cells no further");
    return false;
  }
  const CarriedSolution carried(cycle->space, x);
  std::vector<Vector> scalars;
  for (int k = 0; k < cycle->transport.size(); ++k)
    scalars.push_back(std::move(cycle->transport[k].state));
  cycle.reset();
  refine_cells(*mesh, flags);
  cycle = std::make_unique<Cycle>(mesh, settings);
  if (const int most = settings.adaptivity.maximum_unknowns;
      most == 0 || cycle->space.global_size() <= most) {
    adapted.refinements.push_back(flags);
    x = carried.on(cycle->space);
    return true;
  }
  progress.note("Stopping: the next mesh would have " + with_commas(cycle->space.global_size()) +
                " unknowns");
  // Only the refined forest tells its size, and it cannot take a refinement back.
  cycle.reset();
  mesh.reset();
  mesh = refined_mesh(settings, adapted.refinements);
  cycle = std::make_unique<Cycle>(mesh, settings);
  for (int k = 0; k < cycle->transport.size(); ++k)
    cycle->transport[k].state = std::move(scalars[k]);
  return false;
}

} // namespace ethos
