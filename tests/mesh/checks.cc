#include <ethos/flow/problem.h>
#include <ethos/mesh/cell_map.h>
#include <ethos/mesh/corner_repair.h>
#include <ethos/mesh/generators.h>
#include <ethos/mesh/mesh_checks.h>
#include <ethos/mesh_files/make_mesh.h>
#include <ethos/mesh_files/msh_conversion.h>
#include <ethos/postprocess/mass_balance.h>

#include "support/cases.h"

#include <gtest/gtest.h>

#include <numeric>
#include <random>

namespace ethos {

void fuzz_mesh_file(const std::uint8_t *data, std::size_t size);

namespace {
CoarseMesh box(int dim, bool simplex, int n) {
  MeshSettings settings = cavity({"Dimension=" + std::to_string(dim)}).mesh;
  settings.simplices = simplex;
  settings.subdivisions = {n, n, dim == 3 ? n : 1};
  return generate_mesh(settings, dim);
}

Point turned(const Point &x, double angle) {
  return {std::cos(angle) * x[0] - std::sin(angle) * x[1],
          std::sin(angle) * x[0] + std::cos(angle) * x[1], x[2]};
}

/// Renumbers the vertices and cells, mirrors some cells, and turns and scales the whole.
CoarseMesh disguised(const CoarseMesh &mesh, unsigned int seed, double angle, double size) {
  std::mt19937 random(seed);
  const auto permutation = [&](std::size_t n) {
    std::vector<int> order(n);
    std::iota(order.begin(), order.end(), 0);
    std::shuffle(order.begin(), order.end(), random);
    return order;
  };
  CoarseMesh result = mesh;
  result.is_sorted = false;
  result.lattice_parents = {};
  const std::vector<int> numbers = permutation(mesh.vertices.size());
  for (std::size_t v = 0; v < numbers.size(); ++v)
    result.vertices[numbers[v]] = size * turned(mesh.vertices[v], angle);
  result.cells.clear();
  for (const int cell : permutation(mesh.n_cells())) {
    for (const int v : mesh.cell(cell))
      result.cells.push_back(numbers[v]);
    if (random() % 2 == 0)
      result.mirror(result.n_cells() - 1);
  }
  result.patch_at = [=](const Point &x) { return mesh.patch_at(turned((1 / size) * x, -angle)); };
  return result;
}

std::string verdict(CoarseMesh mesh) {
  return refusal([&] {
    orient_cells(mesh);
    check_connections(mesh);
  });
}

TEST(MeshChecks, DisguisingAMeshChangesNoVerdict) {
  for (unsigned int seed = 0; seed < 24; ++seed) {
    const CoarseMesh good = box(2 + static_cast<int>(seed % 2), seed % 4 > 1, 3);
    const auto judged = [&](const CoarseMesh &mesh) {
      return verdict(disguised(mesh, seed, seed, std::pow(10., seed % 13 - 6.)));
    };
    EXPECT_EQ(judged(good), "");

    CoarseMesh tangled = good;
    *std::min_element(tangled.vertices.begin(), tangled.vertices.end(),
                      [](const Point &a, const Point &b) { return length(a) < length(b); }) +=
        Point(0.91, 0.83);
    EXPECT_NE(judged(tangled).find("tangled"), std::string::npos) << judged(tangled);

    CoarseMesh twins = good;
    for (const Point &vertex : good.vertices)
      twins.vertices.push_back(vertex + Point(5));
    for (const int v : good.cells)
      twins.cells.push_back(v + count_of(good.vertices));
    EXPECT_NE(judged(twins).find("disconnected"), std::string::npos);
  }
}

TEST(MeshChecks, DisguisingAMeshChangesNoSolution) {
  for (const int kind : {0, 1, 2, 3}) {
    const int dim = 2 + kind % 2;
    const auto divergence = [&](unsigned int seed, double angle, double size) {
      CoarseMesh coarse = disguised(box(dim, kind > 1, 3), seed, angle, size);
      orient_cells(coarse);
      Settings settings = cavity({"Dimension=" + std::to_string(dim),
                                  "Linear solver/Tolerance=1e-11", "Boundary bottom/Type=slip"});
      for (BoundarySettings &boundary : settings.boundaries)
        if (boundary.value)
          boundary.value = Expression(dim == 2 ? "cos(a); sin(a)" : "cos(a); sin(a); 0", dim, dim,
                                      {Constants{{"a", angle}}}, "lid");
      const Space space(make_mesh(coarse, settings), settings);
      Problem problem(space, settings);
      Progress silence;
      return mass_balance(problem.flow, solve_flow(problem, {}, silence).x).divergence_l2 /
             std::pow(size, dim / 2. - 1);
    };
    const double plain = divergence(0, 0, 1);
    EXPECT_NEAR(divergence(1, 0.7, 1e-5), plain, 1e-8) << kind;
    EXPECT_NEAR(divergence(2, 2.1, 1e4), plain, 1e-8) << kind;
  }
}

TEST(MeshFiles, MutationsAreRefusedOrRead) {
  const std::string file =
      "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$PhysicalNames\n1\n2 1 \"a\"\n$EndPhysicalNames\n"
      "$Entities\n0 0 1 1\n1 0 0 0 1 1 0 1 1 0\n1 0 0 0 1 1 1 0 0\n$EndEntities\n"
      "$Nodes\n1 6 1 6\n3 1 0 6\n1 2 3 4 5 6\n0 0 0\n1 0 0\n0 1 0\n0 0 1\n1 0 1\n0 1 1\n$EndNodes\n"
      "$Elements\n2 2 1 2\n2 1 3 1\n1 1 2 5 4\n3 1 6 1\n2 1 2 3 4 5 6\n$EndElements\n";
  const CoarseMesh prism = convert_msh(parse_msh(file, "a.msh"), {}, 3);
  EXPECT_EQ(prism.n_cells(), 3);
  EXPECT_EQ(prism.tagged_faces.size(), 2U);

  std::mt19937 random(1);
  const std::string letters = "0123456789 \n-$.e";
  for (int trial = 0; trial < 5000; ++trial) {
    std::string text = file;
    for (int edit = 0; edit <= trial % 3; ++edit) {
      const std::size_t place = random() % text.size();
      const std::size_t removed = random() % 2;
      text.replace(place, removed, 1, letters[random() % letters.size()]);
    }
    EXPECT_NO_THROW(
        fuzz_mesh_file(reinterpret_cast<const std::uint8_t *>(text.data()), text.size()))
        << text;
  }
}

TEST(CornerRepair, LeavesNoCornerAndTheSameArea) {
  // An odd union jack has two such corners, and both triangles of a single square are one.
  for (const auto &[n, corners] : {std::pair{1, 2}, {2, 0}, {3, 2}, {7, 2}}) {
    CoarseMesh mesh = box(2, true, n);
    const auto walls = [](int, int) { return true; };
    EXPECT_EQ(repair_corners(mesh, walls), corners);
    EXPECT_EQ(repair_corners(mesh, walls), 0);
    double area = 0;
    for (int cell = 0; cell < mesh.n_cells(); ++cell)
      area += corner_volume(mesh, cell, 0) / 2;
    EXPECT_NEAR(area, 4, 1e-13);
    EXPECT_EQ(verdict(mesh), "");
  }
}

TEST(Cylinder, StaysRoundUnderRefinement) {
  for (const std::string type : {"hypercube", "simplex"}) {
    const auto error = [&](const std::string &refinements) {
      const auto mesh = make_mesh(cavity(
          {"Mesh/Geometry=cylinder", "Mesh/Cell type=" + type, "Mesh/Refinements=" + refinements}));
      return std::abs(sum(cell_volumes(*mesh)) - (2.2 * 0.41 - pi * 0.05 * 0.05));
    };
    EXPECT_NEAR(error("1") / error("2"), 16, 1); // quadratic arcs
  }
}
} // namespace

} // namespace ethos
