#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/mesh/size_limit.h>
#include <ethos/postprocess/error_estimate.h>
#include <ethos/run/adaptivity.h>
#include <ethos/space/carried_solution.h>
#include <ethos/space/periodicity.h>

namespace ethos {

bool refine(const std::shared_ptr<Mesh> &mesh, const Vector &indicators,
            std::unique_ptr<Cycle> &cycle, Vector &x, Progress &progress) {
  const Settings &settings = cycle->problem.settings;
  const std::vector<bool> flags = mark_bulk(indicators, settings.adaptivity.fraction);
  const double marked = mpi::sum(static_cast<double>(std::count(flags.begin(), flags.end(), true)));
  try {
    plan_memory(mesh->cell_numbering().size() + marked * (power(2, settings.dim) - 1),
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
  cycle.reset();
  mesh->refine(flags);
  match_periodic_refinement(*mesh);
  cycle = std::make_unique<Cycle>(mesh, settings);
  x = carried.on(cycle->space);
  if (const int most = settings.adaptivity.maximum_unknowns;
      most > 0 && cycle->space.global_size() > most) {
    progress.note("Stopping: the next mesh would have " + with_commas(cycle->space.global_size()) +
                  " unknowns");
    return false;
  }
  return true;
}

} // namespace ethos
