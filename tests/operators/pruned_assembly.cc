#include <ethos/assembled/component_terms.h>
#include <ethos/assembled/pruned_assembly.h>
#include <ethos/base/mpi.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/multigrid/transfers.h>

#include "support/cases.h"

#include <gtest/gtest.h>

namespace ethos {

namespace {
TEST(PrunedAssembly, GivesTheWholeMatrixAndItsProductWhateverItDrops) {
  for_each_space([](const TestSpace &test) {
    const Space &space = test.space;
    const Field &field = space.velocity();
    Linearisation equations{0.3};
    equations.wind = std::make_shared<Vector>(
        field.expand(random_values(space.velocity_size(), 1), space.components()));
    const Vector fixed = space.constraints().fixed_flags();
    const SparseMatrix whole = decouple(component_matrix(space, equations), fixed);
    const SparseMatrix right = interpolation_matrix(field, space.linear());
    const auto pruned = [&](double negligible) {
      return assemble_pruned(field, space.quadrature_degree(), component_terms(field, equations),
                             fixed, negligible, right);
    };
    const Vector u = random_values(field.n_owned(), 2);
    EXPECT_LT(relative_difference(pruned(0).large_entries.as_operator()(u), whole.as_operator()(u)),
              1e-13);

    const auto [large, product] = pruned(0.1);
    const Vector c = random_values(space.linear().n_owned(), 3);
    EXPECT_LT(
        relative_difference(product.as_operator()(c), whole.as_operator()(right.as_operator()(c))),
        1e-13);
    EXPECT_LT(relative_difference(large.diagonal(), whole.diagonal()), 1e-13);
    EXPECT_LT(mpi::sum(static_cast<double>(large.entries().values.size())),
              mpi::sum(static_cast<double>(whole.entries().values.size())));
  });
}
} // namespace

} // namespace ethos
