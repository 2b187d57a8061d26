#pragma once

#include <ethos/plan/plan_choice.h>
#include <ethos/preconditioners/ingredients.h>

namespace ethos {

/// Of the problem that `in` is set to, but for its waves. Collective, like the next.
ProblemTraits measure(Ingredients &in);
/// Gives `in` the chosen plan for that problem.
void plan_for(Ingredients &in, const LinearSettings &asked, PlanChoice &choice);

} // namespace ethos
