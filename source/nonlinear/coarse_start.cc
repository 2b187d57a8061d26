#include <ethos/base/text.h>
#include <ethos/mesh_files/make_mesh.h>
#include <ethos/nonlinear/coarse_start.h>
#include <ethos/nonlinear/steady_flow.h>
#include <ethos/space/interpolation.h>

namespace ethos {

namespace {
/// Below this, a solve from Stokes flow takes a fraction of a second.
constexpr double fewest_unknowns = 15000;
constexpr int fewest_subdivisions = 16;
/// The two meshes' solutions differ by more than this.
constexpr double coarse_tolerance = 1e-5;

bool coarsen(Settings &settings) {
  MeshSettings &mesh = settings.mesh;
  if (mesh.refinements > 0) {
    --mesh.refinements;
    return true;
  }
  const bool is_lattice = mesh.geometry == Geometry::box || mesh.geometry == Geometry::step;
  if (is_lattice &&
      *std::min_element(mesh.subdivisions.begin(), mesh.subdivisions.begin() + settings.dim) >=
          fewest_subdivisions) {
    for (int d = 0; d < settings.dim; ++d)
      mesh.subdivisions[d] = (mesh.subdivisions[d] + 2) / 4 * 2; // even, as the step needs it
    return true;
  }
  return std::exchange(settings.element.degree, 2) > 2;
}

/// Lets an interrupt through, and keeps the coarse solve's steps to itself.
class Quiet : public Progress {
public:
  explicit Quiet(Progress &progress) : progress_(progress) {}
  void linear_iteration(int iteration, double residual) override {
    progress_.linear_iteration(iteration, residual);
  }

private:
  Progress &progress_;
};
} // namespace

CoarseStart start_from_coarser(const Problem &problem, Progress &progress) {
  Settings settings = problem.settings;
  if (problem.space.global_size() < fewest_unknowns || !coarsen(settings))
    return {};
  settings.adaptivity.cycles = 0;
  settings.scalars.clear();
  settings.linear = {};
  settings.linear.back_end = problem.settings.linear.back_end;
  settings.nonlinear.tolerance = coarse_tolerance;
  settings.nonlinear.maximum_steps = (settings.nonlinear.maximum_steps + 1) / 2;
  // Where the coarser mesh does not resolve the flow, plain Galerkin may have no solution near it.
  settings.flow.stabilisation.streamline = true;
  try {
    const Space space(make_mesh(settings), settings);
    Problem coarse(space, settings);
    Quiet quiet(progress);
    const FlowSolution solution = solve_flow(coarse, {}, quiet);
    progress.note(format(
        "Coarser start     %d steps with %s unknowns%s", solution.report.nonlinear.value().steps(),
        with_commas(space.global_size()).c_str(), solution.report.converged ? "" : ", in vain"));
    if (!solution.report.converged)
      return {std::nullopt, solution.report.total_iterations};
    return {interpolate(space, coarse.physical(solution.x), problem.space),
            solution.report.total_iterations};
  } catch (const InputError &) {
    progress.note("The coarser mesh cannot hold this problem's data");
  } catch (const SystemError &error) {
    progress.note(std::string("On the coarser mesh, ") + error.what());
  }
  return {};
}

} // namespace ethos
