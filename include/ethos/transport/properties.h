#pragma once

#include <ethos/transport/scalar_equation.h>

namespace ethos {

/// The conductivity of a scalar at a point of a cell, as it comes.
double conductivity_at(const ScalarDomain &domain, int cell, const Point &place,
                       ConstValues scalars);

/// Gives scalar k's equation its conductivity and its capacity. Refuses those that no medium has.
/// Collective, like the next.
void set_properties(const Space &space, const ScalarFields &scalars, int k,
                    ScalarEquation &equation);
/// Their derivatives by scalar j.
void set_property_slopes(const Space &space, const ScalarFields &scalars, int k, int j,
                         ScalarSlopes &slopes);

} // namespace ethos
