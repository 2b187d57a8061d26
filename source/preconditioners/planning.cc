#include <ethos/base/mpi.h>
#include <ethos/preconditioners/end_modes.h>
#include <ethos/preconditioners/lubrication.h>
#include <ethos/preconditioners/planning.h>

namespace ethos {

namespace {
double relative_rotation(const Mesh &mesh, const Linearisation &equations) {
  double reactions = 0;
  for (int cell = 0; cell < mesh.n_cells(); ++cell)
    reactions += equations.reaction(cell);
  const double wavenumber = 2 * pi / mesh.bounding_box().diameter();
  return 2 * length(equations.rotation) /
         (mpi::sum(reactions) / mesh.cell_numbering().size() +
          equations.viscosity * wavenumber * wavenumber);
}
} // namespace

ProblemTraits measure(Ingredients &in) {
  const FlowOperator &flow = in.flow();
  const Linearisation &equations = in.coefficients();
  const Form form = equations.form();
  ProblemTraits traits = in.mesh().traits();
  traits.is_convective = flow.is_convective();
  traits.has_wind = form.has_wind;
  traits.has_symmetric_stress = in.space().has_symmetric_stress();
  traits.has_drag = form.has_drag;
  traits.rotation = form.has_rotation ? relative_rotation(in.space().mesh(), equations) : 0;
  traits.has_plain_medium = in.medium().is_plain();
  traits.has_double_only_term = form.has_viscosity_slope || form.has_drag_slope;
  traits.has_low_rank_term = static_cast<bool>(flow.low_rank());
  traits.has_added_terms = flow.added().exist;
  traits.is_assembled = flow.is_assembled();
  traits.has_inertia = form.has_inertia;
  traits.is_inertial = in.of_medium.is_inertial([&] { return in.mesh().is_inertial(in.medium()); });
  if (form.has_inertia)
    traits.courant =
        form.has_wind ? in.mesh().courant_number(*equations.wind, equations.inertia) : 0;
  return traits;
}

void plan_for(Ingredients &in, const LinearSettings &asked, PlanChoice &choice) {
  ProblemTraits traits = measure(in);
  choice.offer(choose_plans(asked, traits));
  in.plan = choice.plan();
  if (!in.plan.asks_for_waves)
    return;
  traits.longest_wave = longest_wave_eigenvalue(in);
  traits.has_end_modes = static_cast<bool>(end_mode_inverse(in));
  choice.offer(choose_plans(asked, traits));
  in.plan = choice.plan();
}

} // namespace ethos
