#pragma once

#include <ethos/assembled/assembly.h>

namespace ethos {

/// What an incomplete factorisation and a cycle need of a matrix A.
struct PrunedMatrix {
  SparseMatrix large_entries;
  SparseMatrix product; ///< A times another matrix, if one was given
};

/// Assembles A with the `fixed` nodes decoupled, one row at a time, and never holds it whole.
/// Entries below a `negligible` share of their diagonal are left out, but not of the product.
PrunedMatrix assemble_pruned(const Field &field, int quadrature_degree,
                             const std::vector<Term> &terms, ConstValues fixed, double negligible,
                             const SparseMatrix &right_factor = {});

} // namespace ethos
