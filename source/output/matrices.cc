#include <ethos/assembled/constrained.h>
#include <ethos/assembled/mass.h>
#include <ethos/base/mpi.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/base/text.h>
#include <ethos/output/escaping.h>
#include <ethos/output/files.h>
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

/// The parts of a complex entry stand in lines of their own, which a reader adds up.
void write_matrix(const fs::path &file, const SparseMatrix &real,
                  const SparseMatrix &imaginary = {}) {
  std::string text;
  double count = 0;
  for (const SparseMatrix *part : {&real, &imaginary})
    for (int i = 0; *part && i < part->n_rows(); ++i)
      part->for_each(i, [&](Index j, double value) {
        text += format(part == &imaginary ? "%d %d 0 %.17g\n"
                       : imaginary        ? "%d %d %.17g 0\n"
                                          : "%d %d %.17g\n",
                       part->rows().first() + i + 1, j + 1, value);
        ++count;
      });
  write_parts(file,
              format("%%%%MatrixMarket matrix coordinate %s general\n%d %d %.0f\n",
                     imaginary ? "complex" : "real", real.rows().size(), real.columns().size(),
                     mpi::sum(count)),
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

constexpr const char *unknowns_header = "field,x,y,z,along_x,along_y,along_z\n";

std::string unknown_row(const std::string &field, const Point &place, const Point &direction) {
  return csv_text(field) + format(",%.17g,%.17g,%.17g,%.17g,%.17g,%.17g\n", place[0], place[1],
                                  place[2], direction[0], direction[1], direction[2]);
}

void write_unknowns(const fs::path &file, const Space &space,
                    const std::vector<FreeVelocity> &velocities) {
  std::string first;
  std::string second;
  const std::vector<Point> places = space.velocity().positions();
  for (const auto &[node, direction] : velocities)
    first += unknown_row("velocity", places[node], direction);
  for (const Point &place : space.pressure().positions())
    second += unknown_row("pressure_continuous", place, {});
  for (const Point &place :
       space.frame().enriched ? space.cells().positions() : std::vector<Point>())
    second += unknown_row("pressure_cell", place, {});
  write_parts(file, unknowns_header, {first, second});
}
} // namespace

std::vector<std::string> matrix_file_names() {
  return {"matrices/F.mtx",   "matrices/B.mtx",        "matrices/MQ.mtx",
          "matrices/rhs.mtx", "matrices/solution.mtx", "matrices/unknowns.csv",
          "matrices/J.mtx",   "matrices/M.mtx",        "matrices/J_unknowns.csv"};
}

void write_matrices(const fs::path &folder, const Problem &problem, const FlowSolution &solution) {
  make_folder(folder / "matrices");
  const Space &space = problem.space;
  const int components = space.components();
  const std::vector<FreeVelocity> velocities = free_velocities(free_directions(space), components);
  const SparseMatrix to_free = to_free_velocities(space.velocity(), components, velocities);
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

void write_pencil(const fs::path &folder, const PencilMatrices &pencil) {
  make_folder(folder / "matrices");
  write_matrix(folder / "matrices/J.mtx", pencil.jacobian.real, pencil.jacobian.imaginary);
  write_matrix(folder / "matrices/M.mtx", pencil.mass.real, pencil.mass.imaginary);
  std::string rows;
  for (const auto &[field, place, direction] : pencil.unknowns)
    rows += unknown_row(field, place, direction);
  write_parts(folder / "matrices/J_unknowns.csv", unknowns_header, {rows});
}

} // namespace ethos
