#include <ethos/assembled/trilinos.h>
#include <ethos/base/mpi.h>
#include <ethos/base/resources.h>
#include <ethos/base/text.h>

#include <dmumps_c.h>
#include <mpi.h>
#ifdef ETHOS_WITH_COMPLEX_MUMPS
#include <zmumps_c.h>
#endif

#include <algorithm>

namespace ethos {

namespace {
/// MUMPS's own names, which count from 1.
enum Control {
  error_stream = 1,
  warning_stream = 2,
  report_stream = 3,
  verbosity = 4,
  ordering = 7,
  extra_room = 14,
  distribution = 18
};
enum Result { status = 1, all_megabytes = 17 };
enum Ordering { minimum_degree = 6, best_at_hand = 7 };
enum Job { start = -1, finish = -2, analyse = 1, factorise = 2, solve = 3 };

template <class Number, class Data, void (*call)(Data *)>
class Mumps {
public:
  Mumps() {
    data_.comm_fortran = MPI_Comm_c2f(MPI_COMM_WORLD);
    data_.par = 1;
    run(start);
    for (const Control quiet : {error_stream, warning_stream, report_stream, verbosity})
      control(quiet) = 0;
  }
  Mumps(const Mumps &) = delete;
  Mumps &operator=(const Mumps &) = delete;
  ~Mumps() {
    // The other ranks may know nothing of this one's exception.
    if (std::uncaught_exceptions() == 0 || mpi::size() == 1)
      run(finish);
  }

  /// Of the sum of some matrices, each with a factor.
  void take(const std::vector<std::pair<SparseMatrix, Number>> &parts) {
    read(parts);
    std::string failure = analyse_pattern();
    failure = failure.empty() ? find_factors() : failure;
    if (!failure.empty())
      throw SystemError("the direct solver failed on a matrix of " +
                        with_commas(numbering_.size()) + " rows: " + failure);
  }

  using Numbers = std::vector<Number>;
  Numbers apply(const Numbers &b, int components) {
    const std::size_t n = data_.n;
    const Numbers interleaved = mpi::gather(b, false);
    Numbers by_component(interleaved.size());
    for (std::size_t k = 0; k < interleaved.size(); ++k)
      by_component[k % components * n + k / components] = interleaved[k];
    data_.rhs = reinterpret_cast<decltype(data_.rhs)>(by_component.data());
    data_.nrhs = components;
    data_.lrhs = data_.n;
    if (run(solve) < 0)
      throw SystemError("the direct solver failed: " + cause());
    std::vector<Numbers> mail(mpi::size());
    for (int rank = 0; rank < mpi::size() && mpi::is_root(); ++rank)
      for (Index i = numbering_.first(rank); i < numbering_.first(rank + 1); ++i)
        for (int c = 0; c < components; ++c)
          mail[rank].push_back(by_component[c * n + i] / unit_);
    return mpi::scatter(mail);
  }

private:
  void read(const std::vector<std::pair<SparseMatrix, Number>> &parts) {
    unit_ = max_norm(parts[0].first.diagonal());
    if (unit_ == 0)
      unit_ = 1;
    numbering_ = parts[0].first.rows();
    for (const auto &part : parts)
      for (int i = 0; i < numbering_.n_owned(); ++i)
        part.first.for_each(i, [&](Index j, double value) {
          rows_.push_back(numbering_.first() + i + 1);
          columns_.push_back(j + 1);
          values_.push_back(part.second * (value / unit_));
        });
    data_.n = numbering_.size();
    data_.nnz_loc = static_cast<MUMPS_INT8>(values_.size());
    data_.irn_loc = rows_.data();
    data_.jcn_loc = columns_.data();
    data_.a_loc = reinterpret_cast<decltype(data_.a_loc)>(values_.data());
  }

  std::string analyse_pattern() {
    control(distribution) = 3;
    control(extra_room) = 30;
    // Dissection takes longer to find than a small problem takes to factorise: on 54,000 unknowns
    // in 2D, twice as long. It pays above about so many operations an unknown.
    constexpr double many_operations = 5e5;
    control(ordering) = minimum_degree;
    if (run(analyse) >= 0 && mpi::max(data_.rinfog[0]) > many_operations * data_.n) {
      control(ordering) = best_at_hand;
      run(analyse);
    }
    if (result(status) < 0)
      return cause();
    if (const double needed = 1e6 * result(all_megabytes), room = free_memory_bytes();
        needed > room)
      return format("its factors need about %.3g GB of memory, and %.3g GB are left", 1e-9 * needed,
                    1e-9 * room);
    return "";
  }

  std::string find_factors() {
    // Saddle points delay many pivots, and no analysis foresees that.
    constexpr int most_extra_room = 2000;
    while (run(factorise) < 0 && lacks_workspace() && control(extra_room) < most_extra_room)
      control(extra_room) *= 3;
    return result(status) < 0 ? cause() : "";
  }

  int &control(Control number) { return data_.icntl[number - 1]; }
  /// The same on all ranks.
  int result(Result number) const { return data_.infog[number - 1]; }

  int run(Job job) {
    data_.job = job;
    call(&data_);
    return result(status);
  }

  bool is_among(std::initializer_list<int> codes) const {
    return std::count(codes.begin(), codes.end(), result(status)) > 0;
  }
  bool lacks_workspace() const { return is_among({-8, -9, -11, -14, -15, -17, -20}); }

  std::string cause() const {
    if (is_among({-6, -10}))
      return "it is singular";
    return lacks_workspace() || is_among({-5, -7, -13, -19})
               ? "its factors do not fit in memory"
               : format("MUMPS returned the error %d", result(status));
  }

  Data data_{};
  Numbering numbering_;
  double unit_ = 1; ///< MUMPS holds absolute thresholds
  std::vector<MUMPS_INT> rows_, columns_;
  Numbers values_;
};
} // namespace

std::string factorisation_name() {
  return "MUMPS";
}

Operator direct_inverse(const SparseMatrix &matrix, int components) {
  const auto solver = std::make_shared<Mumps<double, DMUMPS_STRUC_C, dmumps_c>>();
  solver->take({{matrix, 1}});
  return {std::size_t(matrix.n_rows()) * components, [solver, components](ConstValues b, Values x) {
            assign(x, solver->apply({b.begin(), b.end()}, components));
          }};
}

#ifdef ETHOS_WITH_COMPLEX_MUMPS
ComplexOperator direct_inverse(const SparseMatrix &real, const SparseMatrix &imaginary) {
  const auto solver = std::make_shared<Mumps<Complex, ZMUMPS_STRUC_C, zmumps_c>>();
  solver->take({{real, 1}, {imaginary, {0, 1}}});
  return [solver](const ComplexVector &b) { return solver->apply(b, 1); };
}
#endif

} // namespace ethos
