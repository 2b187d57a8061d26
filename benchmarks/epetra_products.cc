// Takes the place of the library's product of sparse matrices, in a program that links it first.
#include <ethos/base/sparse_algebra.h>

#include <EpetraExt_MatrixMatrix.h>
#include <Epetra_CrsMatrix.h>
#include <Epetra_Map.h>
#include <Epetra_MpiComm.h>

namespace ethos {

namespace {
std::unique_ptr<Epetra_CrsMatrix> to_epetra(const SparseMatrix &source, const Epetra_Comm &ranks) {
  const Rows &entries = source.entries();
  std::vector<int> columns(source.column_ghosts().n_local());
  for (int j = 0; j < count_of(columns); ++j)
    columns[j] = source.column_ghosts().global(j);
  std::vector<int> lengths(entries.size() + 1);
  for (int i = 0; i < entries.size(); ++i)
    lengths[i] = static_cast<int>(entries.starts[i + 1] - entries.starts[i]);
  const Epetra_Map rows(source.rows().size(), source.n_rows(), 0, ranks);
  auto matrix = std::make_unique<Epetra_CrsMatrix>(
      Copy, rows, Epetra_Map(-1, count_of(columns), columns.data(), 0, ranks), lengths.data(),
      true);
  for (int i = 0; i < entries.size(); ++i)
    matrix->InsertMyValues(i, lengths[i], entries.values.data() + entries.starts[i],
                           entries.columns.data() + entries.starts[i]);
  matrix->FillComplete(Epetra_Map(source.columns().size(), source.columns().n_owned(), 0, ranks),
                       rows);
  return matrix;
}
} // namespace

SparseMatrix operator*(const SparseMatrix &left, const SparseMatrix &right) {
  const Epetra_MpiComm ranks(MPI_COMM_WORLD);
  const auto a = to_epetra(left, ranks);
  const auto b = to_epetra(right, ranks);
  Epetra_CrsMatrix product(Copy, a->RowMap(), 0);
  EpetraExt::MatrixMatrix::Multiply(*a, false, *b, false, product);
  return matrix_by_rows(
      left.rows(), right.columns(),
      [&](int i, Rows &rows) {
        int size = 0;
        double *values = nullptr;
        int *columns = nullptr;
        product.ExtractMyRowView(i, size, values, columns);
        for (int k = 0; k < size; ++k)
          rows.add(product.GCID(columns[k]), values[k]);
      },
      product.NumMyNonzeros());
}

} // namespace ethos
