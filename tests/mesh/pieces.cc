#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/mesh/cell_map.h>
#include <ethos/mesh/generators.h>
#include <ethos/mesh/mesh_checks.h>
#include <ethos/mesh/piece.h>
#include <ethos/mesh_files/make_mesh.h>
#include <ethos/multigrid/transfers.h>

#include "support/cases.h"

#include <gtest/gtest.h>

#include <random>

namespace ethos {

namespace {
/// Gives each cell one of the symmetries of the cube, at random.
void turn_cells(CoarseMesh &mesh) {
  const int dim = mesh.shape.dim;
  std::mt19937 random(mesh.n_cells());
  for (int cell = 0; cell < mesh.n_cells(); ++cell) {
    const std::vector<int> old(mesh.cell(cell).begin(), mesh.cell(cell).end());
    std::array<int, 3> axes = {0, 1, 2};
    std::shuffle(axes.begin(), axes.begin() + dim, random);
    const auto flips = random() % old.size();
    for (int v = 0; v < 1 << dim; ++v) {
      auto source = flips;
      for (int d = 0; d < dim; ++d)
        source ^= ((v >> d) % 2) << axes[d];
      mesh.cells[(cell << dim) + v] = old[source];
    }
  }
  orient_cells(mesh);
}

TEST(Pieces, TurnedCellsShareTheirNodes) {
  for (const int dim : {2, 3})
    for (const int degree : {2, 3, 4}) {
      const Settings settings = cavity({format("Dimension=%d", dim), "Mesh/Subdivisions=3"});
      CoarseMesh coarse = generate_mesh(settings.mesh, dim);
      turn_cells(coarse);
      const auto mesh = make_mesh(coarse, settings);
      ASSERT_FALSE(mesh->forest());
      const Field field(*mesh, Element::lagrange(mesh->shape(), degree));
      EXPECT_EQ(field.numbering().size(), power(3 * degree + 1, dim));

      Vector coordinates;
      for (const Point &point : field.positions())
        coordinates.insert(coordinates.end(), point.begin(), point.end());
      coordinates = field.expand(coordinates, 3);
      CellMap map(*mesh, at_points(field.element().nodes()));
      double gap = 0;
      for (int cell = 0; cell < mesh->n_cells(); ++cell) {
        map.select(cell);
        for (int i = 0; i < map.size(); ++i)
          gap = std::max(
              gap, length(map.point(i) - load_point(&coordinates[3 * field.nodes(cell)[i]], 3)));
      }
      EXPECT_LT(gap, 1e-14);
    }
}

TEST(Pieces, ALatticeMakesOnlyTheCellsAroundItsOwn) {
  const std::vector<std::vector<std::string>> lattices = {
      {"Mesh/Subdivisions=37"},
      {"Dimension=3", "Mesh/Subdivisions=11"},
      {"Dimension=3", "Mesh/Geometry=step", "Mesh/Subdivisions=6"}};
  for (const auto &overrides : lattices) {
    const Settings settings = cavity(overrides);
    const CoarseMesh made = generate_mesh(settings.mesh, settings.dim, true);
    const Numbering &owners = made.owners.value();
    EXPECT_EQ(owners.size(), count_generated_cells(settings.mesh, settings.dim));
    const auto [first, end] = piece::owned_cells(made);
    EXPECT_EQ(end - first, owners.n_owned());
    CoarseMesh trimmed = made;
    piece::renumber(trimmed);
    EXPECT_EQ(trimmed.cell_numbers, made.cell_numbers);
    EXPECT_EQ(*std::max_element(made.cells.begin(), made.cells.end()) + 1, count_of(made.vertices));
    EXPECT_LT(made.n_cells(), 2 * owners.size() / mpi::size());
  }
}

TEST(Pieces, LatticesOfAnySizeCoarsenAndKeepLinearFunctions) {
  for (const std::string type : {"hypercube", "simplex"})
    for (std::vector<std::string> overrides :
         std::vector<std::vector<std::string>>{{"Mesh/Subdivisions=37"},
                                               {"Mesh/Subdivisions=13", "Mesh/Refinements=1"},
                                               {"Mesh/Geometry=step", "Mesh/Subdivisions=22"},
                                               {"Dimension=3", "Mesh/Subdivisions=13"}}) {
      overrides.push_back("Mesh/Cell type=" + type);
      SCOPED_TRACE(join(overrides, "; "));
      const auto mesh = make_mesh(cavity(overrides));
      const Field linear(*mesh, mesh->linear_element());
      const SparseMatrix parents = vertex_parents(linear);
      Vector values;
      for (const Point &point : linear.positions())
        values.push_back(7 + inner(point, {1, 2, 3}));
      const Vector interpolated = parents.as_operator()(values);
      for (int i = 0; i < parents.n_rows(); ++i)
        if (parents.entries().starts[i] < parents.entries().starts[i + 1]) {
          EXPECT_NEAR(interpolated[i], values[i], 1e-13);
        }
      const std::vector<SparseMatrix> prolongations = mesh_prolongations(parents, 80);
      ASSERT_FALSE(prolongations.empty());
      EXPECT_LE(prolongations.back().columns().size(), 80);
    }
}
} // namespace

} // namespace ethos
