#include <ethos/base/text.h>
#include <ethos/plan/solver_plan.h>
#include <ethos/preconditioners/mesh_traits.h>
#include <ethos/stability/mode_search.h>
#include <ethos/stability/stability.h>

namespace ethos {

namespace {
/// Does some work with factors where they pay, and else or if they do not fit with iteration.
template <class Work>
auto with_eigenproblem(const SteadyState &steady, bool is_adjoint, Progress &progress,
                       const Work &work) {
  const ModeSolver method = steady.system.problem().settings.stability.method;
  const bool must_factorise = method == ModeSolver::direct || steady.wave;
  if (must_factorise ||
      (method == ModeSolver::automatic && factors_pay_for_modes(MeshTraits(steady.space).traits())))
    try {
      Eigenproblem problem(steady, factorised_pencil(PencilMatrices(steady), is_adjoint),
                           is_adjoint, progress);
      return work(problem);
    } catch (const Interrupted &) {
      throw;
    } catch (const SystemError &error) {
      if (must_factorise)
        throw;
      progress.note(std::string("Turning to iteration: ") + error.what());
    }
  Eigenproblem problem(steady, iterated_pencil(steady, is_adjoint, progress), is_adjoint, progress);
  return work(problem);
}

/// Makes the largest entry 1: of the velocity, unless that is round-off.
void normalise(const SteadyState &steady, const Vector &weights, ComplexVector &x) {
  const auto end_of_velocity = x.begin() + static_cast<std::ptrdiff_t>(steady.velocity_size());
  const bool moves = norm(weighted(weights, {x.begin(), end_of_velocity})) > 1e-6;
  Complex own;
  for (std::size_t i = 0; i < (moves ? steady.velocity_size() : x.size()); ++i)
    own = weights[i] > 0 && std::abs(x[i]) > std::abs(own) ? x[i] : own;
  const ComplexVector all = mpi::gather(ComplexVector{own});
  scale(x, 1. / *std::max_element(all.begin(), all.end(),
                                  [](Complex a, Complex b) { return std::abs(a) < std::abs(b); }));
}

Stability judged(const SteadyState &steady, const Eigenproblem &problem, FoundModes found) {
  const StabilitySettings &settings = steady.system.problem().settings.stability;
  Stability result{std::move(found.modes), {}, {}, {}, problem.pencil.has_factors, problem.solves};
  std::vector<Mode> &modes = result.modes;
  if (modes.empty())
    throw SystemError(format("none had converged after %d linear solves", problem.solves));
  std::stable_sort(modes.begin(), modes.end(), [](const Mode &a, const Mode &b) {
    return a.eigenvalue.real() > b.eigenvalue.real();
  });
  for (Mode &mode : modes)
    normalise(steady, problem.weights, mode.shape);

  Bounds frequencies;
  for (const Complex place : found.open_places)
    frequencies.include(std::abs(place.imag()));
  const bool is_whole = frequencies.is_empty() && count_of(modes) == settings.modes;
  if (modes[0].is_growing || (is_whole && !settings.shift))
    result.is_stable = !modes[0].is_growing;
  if (count_of(modes) < settings.modes)
    result.warnings.push_back(
        format("The search found only %zu of the %d modes.", modes.size(), settings.modes));
  if (!frequencies.is_empty())
    result.warnings.push_back(format("The search may have missed a mode with an angular frequency "
                                     "from %.3g to %.3g. 'Stability/Shift' looks at one place.",
                                     frequencies.lower, frequencies.upper));
  return result;
}
} // namespace

Stability find_stability(const SteadyState &steady, Progress &progress,
                         const std::vector<Mode> &nearby) {
  try {
    return with_eigenproblem(steady, false, progress, [&](Eigenproblem &problem) {
      return judged(steady, problem,
                    search_modes(problem, steady.system.problem().settings.stability, nearby));
    });
  } catch (const Interrupted &) {
    throw;
  } catch (const SystemError &error) {
    return {{},
            {},
            {},
            std::string("The steady state is solved, but the search for its modes failed: ") +
                error.what() + "."};
  }
}

void add_adjoints(const SteadyState &steady, Stability &stability, Progress &progress) {
  try {
    const Vector weights = steady.weights();
    stability.solves += with_eigenproblem(steady, true, progress, [&](Eigenproblem &problem) {
      stability.adjoint_modes.clear();
      for (Mode &mode : stability.modes) {
        std::optional<Mode> adjoint =
            mode_like(problem, std::conj(mode.eigenvalue), true, weighted(weights, mode.shape));
        if (!adjoint) {
          stability.adjoint_modes.push_back({{NAN, NAN}, NAN, false, {}});
          stability.warnings.push_back(
              format("The search for the adjoint of mode %zu did not converge.",
                     stability.adjoint_modes.size()));
          continue;
        }
        scale(adjoint->shape, 1. / dot(mode.shape, problem.pencil.mass(adjoint->shape)));
        mode.adjoint = std::exchange(adjoint->shape, {});
        stability.adjoint_modes.push_back(*adjoint);
      }
      return problem.solves;
    });
  } catch (const Interrupted &) {
    throw;
  } catch (const SystemError &error) {
    stability.failure =
        std::string("The modes are found, but not their adjoints: ") + error.what() + ".";
  }
}

Mode follow_mode(const SteadyState &steady, const Mode &mode, Complex guess, Progress &progress) {
  const std::optional<Mode> found =
      with_eigenproblem(steady, false, progress, [&](Eigenproblem &problem) {
        return mode_like(problem, guess, false, weighted(problem.weights, mode.shape));
      });
  if (!found)
    throw SystemError("the search for a mode did not converge");
  return *found;
}

} // namespace ethos
