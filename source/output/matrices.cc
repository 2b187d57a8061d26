#include <ethos/assembled/constrained.h>
#include <ethos/assembled/mass.h>
#include <ethos/base/dense.h>
#include <ethos/base/mpi.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/base/text.h>
#include <ethos/output/matrices.h>
#include <ethos/output/root_file.h>

#include <string_view>

namespace ethos {

namespace {
namespace fs = std::filesystem;

/// The header, and then each part from all ranks in turn.
void write_parts(const fs::path &file, const std::string &header,
                 const std::vector<std::string_view> &parts) {
  RootFile out(file);
  out.write(header.data(), header.size());
  for (const std::string_view part : parts)
    out.write_from_all(std::vector<char>(part.begin(), part.end()));
  out.close();
}

void write_matrix(const fs::path &file, const SparseMatrix &matrix) {
  std::string text;
  for (int i = 0; i < matrix.n_rows(); ++i)
    matrix.for_each(i, [&](Index j, double value) {
      text += format("%d %d %.17g\n", matrix.rows().first() + i + 1, j + 1, value);
    });
  write_parts(file,
              format("%%%%MatrixMarket matrix coordinate real general\n%d %d %.0f\n",
                     matrix.rows().size(), matrix.columns().size(),
                     mpi::sum(static_cast<double>(matrix.entries().values.size()))),
              {text});
}

void write_vector(const fs::path &file, ConstValues velocity, ConstValues pressure) {
  const auto lines = [](ConstValues part) {
    std::string text;
    for (const double value : part)
      text += format("%.17g\n", value);
    return text;
  };
  write_parts(file,
              format("%%%%MatrixMarket matrix array real general\n%.0f 1\n",
                     mpi::sum(static_cast<double>(velocity.size() + pressure.size()))),
              {lines(velocity), lines(pressure)});
}

struct FreeVelocity {
  int node;
  Point direction;
};

/// The axes at an inner node, and the tangents on a slip wall.
std::vector<FreeVelocity> free_velocities(const Space &space) {
  const int components = space.components();
  const Vector projections = free_directions(space);
  std::vector<FreeVelocity> result;
  for (int node = 0; node < space.velocity().n_owned(); ++node) {
    Vector vectors;
    for (int k = 0; k < components * components; ++k)
      vectors.push_back(projections[9 * std::size_t(node) + 3 * (k / components) + k % components]);
    const Vector shares = symmetric_eigenvalues(vectors, components);
    for (int k = 0; k < components; ++k)
      if (shares[k] > 0.5)
        result.push_back({node, load_point(&vectors[std::size_t(k) * components], components)});
  }
  return result;
}

void write_unknowns(const fs::path &file, const Space &space,
                    const std::vector<FreeVelocity> &velocities) {
  const auto row = [](const char *field, const Point &place, const Point &direction) {
    return format("%s,%.17g,%.17g,%.17g,%.17g,%.17g,%.17g\n", field, place[0], place[1], place[2],
                  direction[0], direction[1], direction[2]);
  };
  std::string first;
  std::string second;
  const std::vector<Point> places = space.velocity().positions();
  for (const auto &[node, direction] : velocities)
    first += row("velocity", places[node], direction);
  for (const Point &place : space.pressure().positions())
    second += row("pressure_continuous", place, {});
  for (const Point &place :
       space.frame().enriched ? space.cells().positions() : std::vector<Point>())
    second += row("pressure_cell", place, {});
  write_parts(file, "field,x,y,z,along_x,along_y,along_z\n", {first, second});
}
} // namespace

std::vector<std::string> matrix_file_names() {
  return {"matrices/F.mtx",   "matrices/B.mtx",        "matrices/MQ.mtx",
          "matrices/rhs.mtx", "matrices/solution.mtx", "matrices/unknowns.csv"};
}

void write_matrices(const fs::path &folder, const Problem &problem, const FlowSolution &solution) {
  mpi::on_root([&] {
    std::error_code ignored;
    fs::create_directory(folder / "matrices", ignored);
  });
  const Space &space = problem.space;
  const int components = space.components();
  const std::vector<FreeVelocity> velocities = free_velocities(space);
  const Numbering all = space.velocity().numbering().times(components);
  const SparseMatrix to_free =
      matrix_by_rows(Numbering(count_of(velocities)), all, [&](int i, Rows &rows) {
        for (int c = 0; c < components; ++c)
          if (velocities[i].direction[c] != 0)
            rows.add(all.first() + velocities[i].node * components + c, velocities[i].direction[c]);
      });
  const SparseMatrix from_free = transpose(to_free);
  SparseMatrix f = problem.flow.velocity_matrix(solution.coefficients);
  if (const LowRankTerm outlets(space, outlet_terms(space)); outlets)
    f = f + outlets.matrix();
  write_matrix(folder / "matrices/F.mtx", to_free * f * from_free);
  write_matrix(folder / "matrices/B.mtx", problem.flow.divergence_matrix() * from_free);
  write_matrix(folder / "matrices/MQ.mtx", frame_mass_matrix(space));

  const Vector right_hand_side = problem.residual(solution.coefficients, problem.boundary_state());
  for (const auto &[name, x] :
       {std::pair{"matrices/rhs.mtx", &right_hand_side}, {"matrices/solution.mtx", &solution.x}})
    write_vector(folder / name, to_free.as_operator()(space.velocity_of(*x)),
                 space.pressure_of(*x));
  write_unknowns(folder / "matrices/unknowns.csv", space, velocities);
}

} // namespace ethos
