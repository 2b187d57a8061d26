#include <ethos/assembled/upwinding.h>
#include <ethos/base/text.h>
#include <ethos/nonlinear/advice.h>

namespace ethos {

std::string steady_advice(const Problem &problem, const Linearisation &equations) {
  const Settings &settings = problem.settings;
  std::string text;
  if (settings.nonlinear.method != NonlinearMethod::automatic)
    text += " Try 'Nonlinear solver/Method = auto'.";
  const double peclet = settings.flow.equations == Equations::navier_stokes
                            ? mesh_peclet_number(problem.space, equations)
                            : 0;
  if (peclet > 1)
    text +=
        format(" The mesh may be too coarse for this Reynolds number (its P\u00e9clet number "
               "is %.2g): refine it",
               peclet) +
        (settings.flow.stabilisation.streamline ? "." : ", or set 'Flow/Stabilisation = auto'.");
  if (peclet > 1 || settings.has_active_scalars())
    text += " If the flow has no steady state, solve it in time with 'Time/End'.";
  return text;
}

} // namespace ethos
