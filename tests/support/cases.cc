#include "support/cases.h"

#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/input/prm_reader.h>
#include <ethos/mesh/generators.h>
#include <ethos/mesh/regions.h>
#include <ethos/mesh_files/make_mesh.h>
#include <ethos/preconditioners/registry.h>
#include <ethos/space/periodicity.h>

#include <gtest/gtest.h>

#include <random>

namespace ethos {

Parameters parse(const std::string &text, const std::vector<std::string> &overrides) {
  Parameters parameters = read_parameters(
      "case.prm",
      declare_parameters(velocity_blocks().added_names(), schur_complements().added_names()),
      [&](const std::filesystem::path &, std::size_t) { return text; });
  for (const std::string &assignment : overrides)
    parameters.apply_override(assignment);
  return parameters;
}

std::string refusal(const std::function<void()> &work) {
  try {
    work();
  } catch (const InputError &error) {
    return error.what();
  }
  return "";
}

Settings cavity(const std::vector<std::string> &overrides) {
  Parameters parameters = parse(
      "subsection Mesh\nset Subdivisions = 4\nend\nsubsection Boundary others\nend\n", overrides);
  if (const Settings settings = make_settings(parameters);
      settings.mesh.geometry == Geometry::box) {
    parameters.apply_override("Boundary top/Type=velocity");
    parameters.apply_override(settings.dim == 2 ? "Boundary top/Value=1 - x^4; 0"
                                                : "Boundary top/Value=(1 - x^4) * (1 - z^4); 0; 0");
  }
  return make_settings(parameters);
}

namespace {
std::shared_ptr<Mesh> shaped_mesh(Settings settings, TestSpace::Shape shape) {
  settings.adaptivity.cycles = shape.adapted ? 2 : 0;
  CoarseMesh coarse = generate_mesh(settings.mesh, settings.dim,
                                    !shape.adapted && !shape.distorted &&
                                        settings.linear.back_end != BackEnd::deal_ii);
  if (shape.divided) {
    coarse.regions = {{"water", {"1"}}, {"steel", {"2"}}};
    coarse.materials = {{0}, {1}};
    for (int cell = 0; cell < coarse.n_cells(); ++cell)
      coarse.cell_materials.push_back(std::abs(coarse.centre(cell)[1]) < 0.2 ? 1 : 0);
    settings.mesh.solid = "steel";
    mark_solids(coarse, settings.mesh);
  }
  // Vertices of the box [-1, 1]^d move but for those on its sides, or on the axis.
  for (Point &x : coarse.vertices) {
    const double inside = (1 - x[0] * x[0]) * (1 - x[1] * x[1]) * (1 - x[2] * x[2]) *
                          (settings.coordinates.is_axisymmetric ? 2 * x[1] : 1);
    for (int d = 0; d < settings.dim && shape.distorted; ++d)
      x[d] += 0.12 * inside * std::sin(3 * x[0] + 5 * x[1] + 7 * x[2] + d + 1);
  }
  if (shape.sheared)
    coarse.warp = [depth = settings.dim - 2](const Point &x) {
      return Point(x[0] + 0.3 * x[1] - 0.2 * x[2], x[1],
                   0.7 * x[2] + depth * (0.4 * x[0] + 0.1 * x[1]));
    };
  auto mesh = make_mesh(coarse, settings);
  for (int cycle = 0; cycle < 2 && shape.adapted; ++cycle) {
    std::vector<bool> flags;
    for (int cell = 0; cell < mesh->n_cells(); ++cell)
      flags.push_back(mesh->cell(cell).key % 7 == 0);
    mesh->refine(flags);
    match_periodic_refinement(*mesh);
  }
  return mesh;
}
} // namespace

TestSpace::TestSpace(const std::vector<std::string> &overrides, Shape shape)
    : settings(cavity(overrides)), space(shaped_mesh(settings, shape), settings) {}

Vector TestSpace::random_vector(int seed) const {
  Vector x = random_values(space.size(), seed);
  space.constraints().clear(x);
  space.frame().remove_null_vectors(space.pressure(x));
  return x;
}

void for_each_space(const std::function<void(const TestSpace &)> &test,
                    const std::vector<std::string> &common) {
  const std::string three = "Dimension=3";
  const std::string simplex = "Mesh/Cell type=simplex";
  const std::string plain = "Element/Pressure=continuous";
  const std::string cylinder = "Mesh/Geometry=cylinder";
  const std::string round = "Coordinates=axisymmetric";
  const std::string half = "Mesh/Lower corner=-1, 0";
  const std::string swirl = "Output/Exact velocity=0; 0; 0";
  const auto n = [](int count) { return format("Mesh/Subdivisions=%d", count); };
  const auto degree = [](int k) { return format("Element/Velocity degree=%d", k); };
  const std::vector<std::pair<std::vector<std::string>, TestSpace::Shape>> all = {
      {{n(20)}, {}},
      {{n(10), plain}, {true, true}},
      {{n(3), degree(3), "Boundary right/Type=outflow"}, {true, true}},
      {{n(6), degree(4)}, {true, false}},
      {{n(6), "Boundary left/Type=periodic", "Boundary left/Partner=right",
        "Boundary bottom/Type=slip"},
       {true, true}},
      {{n(17), simplex}, {true, false}},
      {{simplex, cylinder, "Boundary outlet/Type=outflow"}, {}},
      {{cylinder}, {false, true}},
      {{n(7)}, {false, false, true}},
      {{"Mesh/Subdivisions=4,60", "Boundary bottom/Type=slip", "Boundary right/Type=outflow"},
       {true, true}},
      {{"Mesh/Subdivisions=8,40", simplex}, {false, false, true}},
      {{round, half, n(8), "Boundary right/Type=outflow"}, {true, true}},
      {{round, half, swirl, n(3), degree(3), "Boundary right/Type=outflow"}, {true, true}},
      {{round, half, swirl, n(7), simplex, "Boundary left/Type=slip"}, {true, false}},
      {{round, "Mesh/Lower corner=-1, 0.5", swirl, "Mesh/Subdivisions=3,12"}, {}},
      {{three, "Mesh/Subdivisions=2,24,2", "Boundary back/Type=slip"}, {}},
      {{three, n(8)}, {}},
      {{three, n(5)}, {false, false, true}},
      {{three, n(3), "Boundary back, left/Type=slip"}, {true, true}},
      {{three, n(2), degree(3)}, {}},
      {{three, n(2), degree(4)}, {}},
      {{three, n(3), simplex}, {true, false}},
      {{three, n(3), simplex, plain}, {true, false}},
      {{three, cylinder}, {}},
      {{n(5), degree(3)}, {true, true, false, true}},
      {{n(10), simplex, "Boundary right/Type=outflow"}, {true, false, false, true}},
      {{three, "Mesh/Subdivisions=2,5,2"}, {true, true, false, true}}};
  for (auto [overrides, shape] : all) {
    overrides.insert(overrides.end(), common.begin(), common.end());
    SCOPED_TRACE(join(overrides, "; "));
    test(TestSpace(overrides, shape));
  }
}

Vector random_values(std::size_t size, int seed) {
  std::mt19937 generator(100 * seed + mpi::rank());
  Vector values(size);
  for (double &value : values)
    value = std::uniform_real_distribution<>(-1, 1)(generator);
  return values;
}

double relative_difference(Vector a, ConstValues b) {
  add(a, -1, b);
  return norm(a) / norm(b);
}

} // namespace ethos
