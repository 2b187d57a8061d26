#pragma once

#include <ethos/matrix_free/cell_kernel.h>
#include <ethos/space/space.h>

namespace ethos {

template <class T>
KernelTables<T> make_kernel_tables(const Space &space);

} // namespace ethos
