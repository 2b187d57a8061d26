#include <ethos/assembled/trilinos.h>
#include <ethos/base/mpi.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/base/text.h>

#include <Amesos.h>
#include <Amesos_BaseSolver.h>
#include <Epetra_CrsMatrix.h>
#include <Epetra_LinearProblem.h>
#include <Epetra_Map.h>
#include <Epetra_MpiComm.h>
#include <Epetra_MultiVector.h>
#include <Teuchos_ParameterList.hpp>
#include <fcntl.h>
#include <ml_MultiLevelPreconditioner.h>
#include <unistd.h>

#include <array>
#include <iostream>

namespace ethos {

namespace {
/// Trilinos prints its complaints whatever it is told. While one of these lives, they go nowhere.
class Silence {
public:
  Silence() {
    flush();
    const int nowhere = open("/dev/null", O_WRONLY);
    for (const int stream : {STDOUT_FILENO, STDERR_FILENO}) {
      saved_[stream] = dup(stream);
      dup2(nowhere, stream);
    }
    close(nowhere);
  }
  Silence(const Silence &) = delete;
  Silence &operator=(const Silence &) = delete;
  ~Silence() {
    flush();
    for (const int stream : {STDOUT_FILENO, STDERR_FILENO}) {
      dup2(saved_[stream], stream);
      close(saved_[stream]);
    }
  }

private:
  static void flush() {
    std::cout.flush();
    std::fflush(nullptr);
  }

  std::array<int, 3> saved_{};
};

/// Divided by its largest diagonal entry, since ML and MUMPS hold absolute thresholds.
struct EpetraCopy {
  explicit EpetraCopy(const SparseMatrix &source, MPI_Comm ranks = MPI_COMM_WORLD)
      : communicator(ranks), unit(max_norm(source.diagonal())),
        rows(-1, source.n_rows(), 0, communicator),
        matrix(Copy, rows, column_map(source), row_lengths(source).data(), true) {
    const Rows &entries = source.entries();
    for (int i = 0; i < entries.size(); ++i)
      if (const std::size_t first = entries.starts[i]; first < entries.starts[i + 1])
        matrix.InsertMyValues(i, static_cast<int>(entries.starts[i + 1] - first),
                              &entries.values[first], &entries.columns[first]);
    matrix.FillComplete();
    matrix.Scale(1 / unit);
  }

  Epetra_Map column_map(const SparseMatrix &source) const {
    std::vector<int> columns(source.column_ghosts().n_local());
    for (int j = 0; j < count_of(columns); ++j)
      columns[j] = communicator.NumProc() == 1 ? j : source.column_ghosts().global(j);
    return {-1, count_of(columns), columns.data(), 0, communicator};
  }

  static std::vector<int> row_lengths(const SparseMatrix &source) {
    std::vector<int> lengths(source.n_rows() + 1);
    for (int i = 0; i < source.n_rows(); ++i)
      lengths[i] = static_cast<int>(source.entries().starts[i + 1] - source.entries().starts[i]);
    return lengths;
  }

  Epetra_MpiComm communicator;
  double unit;
  Epetra_Map rows;
  Epetra_CrsMatrix matrix;
};

struct Solver {
  Solver(const SparseMatrix &source, int components, MPI_Comm ranks = MPI_COMM_WORLD)
      : copy(source, ranks), in(copy.rows, components), out(copy.rows, components) {}
  EpetraCopy copy;
  Epetra_MultiVector in, out;
  Epetra_LinearProblem problem{&copy.matrix, &out, &in};
  std::unique_ptr<Amesos_BaseSolver> direct;
  std::unique_ptr<ML_Epetra::MultiLevelPreconditioner> cycle;
};

Operator as_operator(const std::shared_ptr<Solver> &solver) {
  const int width = solver->in.NumVectors();
  return {std::size_t(solver->in.MyLength()) * width, [solver, width](ConstValues b, Values x) {
            for (int k = 0; k < count_of(b); ++k)
              solver->in[k % width][k / width] = b[k];
            const int status = solver->direct
                                   ? solver->direct->Solve()
                                   : solver->cycle->ApplyInverse(solver->in, solver->out);
            // The Krylov method then stops on all ranks together, and says so.
            if (status != 0)
              solver->out.PutScalar(NAN);
            for (int k = 0; k < count_of(x); ++k)
              x[k] = solver->out[k % width][k / width] / solver->copy.unit;
          }};
}

Operator klu_inverse(const SparseMatrix &matrix, int components, MPI_Comm ranks) {
  const auto solver = std::make_shared<Solver>(matrix, components, ranks);
  const bool is_empty = solver->copy.rows.NumGlobalElements() == 0;
  bool has_failed = false;
  if (!is_empty) {
    const Silence silence;
    solver->direct.reset(Amesos().Create("Amesos_Klu", solver->problem));
    has_failed =
        solver->direct->SymbolicFactorization() != 0 || solver->direct->NumericFactorization() != 0;
  }
  if (mpi::any(has_failed))
    throw SystemError("KLU failed on a matrix of " + with_commas(matrix.rows().size()) +
                      " rows: it is singular, or its factors do not fit in memory");
  return is_empty ? diagonal_operator({}) : as_operator(solver);
}

Teuchos::ParameterList cycle_options(int block, bool symmetric) {
  Teuchos::ParameterList options;
  ML_Epetra::SetDefaults("SA", options);
  options.set("ML output", 0);
  options.set("max levels", 20);
  options.set("PDE equations", block);
  options.set("aggregation: type", "Uncoupled");
  options.set("aggregation: threshold", 0.02);
  options.set("initialize random seed", true);
  options.set("coarse: max size", symmetric ? 500 : 5000);
  options.set("coarse: type", "Amesos-KLU");
  options.set("smoother: type", symmetric ? "Chebyshev" : "ILU");
  options.set("smoother: sweeps", symmetric ? 3 : 1);
  if (!symmetric) {
    // Smoothed aggregates are unstable under convection.
    options.set("aggregation: damping factor", 0.);
    options.set("eigen-analysis: type", "Anorm");
  }
  return options;
}
} // namespace

#ifndef ETHOS_WITH_MUMPS
Operator direct_inverse(const SparseMatrix &matrix, int components) {
  return klu_inverse(matrix, components, MPI_COMM_WORLD);
}

std::string factorisation_name() {
  return "KLU";
}
#endif

#ifndef ETHOS_WITH_COMPLEX_MUMPS
ComplexOperator direct_inverse(const SparseMatrix &real, const SparseMatrix &imaginary) {
  return [inverse = direct_inverse(from_blocks({{real, -1 * imaginary}, {imaginary, real}}))](
             const ComplexVector &b) {
    Vector both = real_part(b);
    for (const Complex &value : b)
      both.push_back(value.imag());
    both = inverse(both);
    return from_parts(ConstValues(both).part(0, b.size()),
                      ConstValues(both).part(b.size(), b.size()));
  };
}
#endif

Operator local_inverse(const SparseMatrix &matrix, int components) {
  return klu_inverse(matrix, components, MPI_COMM_SELF);
}

Operator ml_cycle(const SparseMatrix &matrix, int components, int block, bool symmetric) {
  const auto solver = std::make_shared<Solver>(matrix, components);
  const Silence silence;
  solver->cycle = std::make_unique<ML_Epetra::MultiLevelPreconditioner>(
      solver->copy.matrix, cycle_options(block, symmetric));
  if (mpi::any(solver->cycle->IsPreconditionerComputed() == 0))
    throw SystemError("ML failed to build a multigrid cycle for a matrix of " +
                      with_commas(matrix.rows().size()) + " rows");
  return as_operator(solver);
}

} // namespace ethos
