#include <ethos/base/dense.h>
#include <ethos/base/index.h>

#include <limits>

// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
void dgesv_(const int *, const int *, double *, const int *, int *, double *, const int *, int *);
void dpotrf_(const char *, const int *, double *, const int *, int *, std::size_t);
void dposv_(const char *, const int *, const int *, double *, const int *, double *, const int *,
            int *, std::size_t);
void dsyev_(const char *, const char *, const int *, double *, const int *, double *, double *,
            const int *, int *, std::size_t, std::size_t);
void dgeev_(const char *, const char *, const int *, double *, const int *, double *, double *,
            double *, const int *, double *, const int *, double *, const int *, int *, std::size_t,
            std::size_t);
void zgeev_(const char *, const char *, const int *, std::complex<double> *, const int *,
            std::complex<double> *, std::complex<double> *, const int *, std::complex<double> *,
            const int *, std::complex<double> *, const int *, double *, int *, std::size_t,
            std::size_t);
void dstebz_(const char *, const char *, const int *, const double *, const double *, const int *,
             const int *, const double *, const double *, const double *, int *, int *, double *,
             int *, int *, double *, int *, int *, std::size_t, std::size_t);
}
// NOLINTEND(readability-identifier-naming)

namespace ethos {

bool invert(Vector &matrix, int n) {
  if (n == 0)
    return true;
  Vector inverse(matrix.size());
  for (int i = 0; i < n; ++i)
    inverse[i * n + i] = 1;
  std::vector<int> pivots(n);
  int info = 0;
  dgesv_(&n, &n, matrix.data(), &n, pivots.data(), inverse.data(), &n, &info);
  matrix.swap(inverse);
  return info == 0;
}

void cholesky(Vector &matrix, int n) {
  int info = 0;
  dpotrf_("L", &n, matrix.data(), &n, &info, 1);
}

bool solve_positive(Vector matrix, Vector &b) {
  const int n = count_of(b);
  const int one = 1;
  int info = 0;
  if (n > 0)
    dposv_("L", &n, &one, matrix.data(), &n, b.data(), &n, &info, 1);
  return info == 0;
}

Vector symmetric_eigenvalues(Vector &matrix, int n) {
  Vector values(n);
  const int work_size = 8 * n;
  Vector work(work_size);
  int info = 0;
  dsyev_("V", "L", &n, matrix.data(), &n, values.data(), work.data(), &work_size, &info, 1, 1);
  return values;
}

std::vector<Eigenpair> eigenpairs(Vector matrix, int n) {
  Vector real(n);
  Vector imaginary(n);
  Vector vectors(matrix.size());
  const int work_size = 8 * n;
  Vector work(work_size);
  int info = 0;
  // LAPACK sees the transpose, whose left eigenvectors are the wanted ones.
  dgeev_("V", "N", &n, matrix.data(), &n, real.data(), imaginary.data(), vectors.data(), &n,
         nullptr, &n, work.data(), &work_size, &info, 1, 1);
  std::vector<Eigenpair> pairs;
  for (int k = 0; k < n && info == 0; ++k) {
    Eigenpair &pair = pairs.emplace_back(Eigenpair{{real[k], imaginary[k]}, ComplexVector(n)});
    for (int i = 0; i < n; ++i)
      pair.vector[i] = imaginary[k] < 0 ? std::conj(pairs[k - 1].vector[i])
                                        : Complex(vectors[k * n + i],
                                                  imaginary[k] > 0 ? -vectors[(k + 1) * n + i] : 0);
  }
  return pairs;
}

std::vector<Eigenpair> eigenpairs(ComplexVector matrix, int n) {
  ComplexVector values(n);
  ComplexVector vectors(matrix.size());
  const int work_size = 8 * n;
  ComplexVector work(work_size);
  Vector real_work(work_size);
  int info = 0;
  zgeev_("V", "N", &n, matrix.data(), &n, values.data(), vectors.data(), &n, nullptr, &n,
         work.data(), &work_size, real_work.data(), &info, 1, 1);
  std::vector<Eigenpair> pairs;
  for (int k = 0; k < n && info == 0; ++k)
    pairs.push_back({values[k], conjugate({&vectors[k * n], &vectors[k * n] + n})});
  return pairs;
}

double tridiagonal_eigenvalue(const Vector &diagonal, const Vector &off_diagonal, int position) {
  const int n = count_of(diagonal);
  const int wanted = position + 1;
  const double unused = 0;
  const double tolerance = 1e-15;
  int found = 0;
  int n_blocks = 0;
  int info = 0;
  Vector values(n);
  Vector work(4 * n);
  std::vector<int> integers(5 * n);
  dstebz_("I", "E", &n, &unused, &unused, &wanted, &wanted, &tolerance, diagonal.data(),
          off_diagonal.data(), &found, &n_blocks, values.data(), integers.data(), &integers[n],
          work.data(), &integers[2 * n], &info, 1, 1);
  return values[0];
}

} // namespace ethos
