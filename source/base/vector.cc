#include <ethos/base/mpi.h>
#include <ethos/base/vector.h>
#include <ethos/base/vector_kernels.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace ethos {

double dot(ConstValues x, ConstValues y) {
  return mpi::sum(local_dot(x.data(), y.data(), x.size()));
}

double norm(ConstValues x) {
  return std::sqrt(dot(x, x));
}

double max_norm(ConstValues x) {
  return mpi::max(local_max_norm(x.data(), x.size()));
}

double sum(ConstValues x) {
  return mpi::sum(std::accumulate(x.begin(), x.end(), 0.));
}

void add(Values y, double factor, ConstValues x) {
  for (std::size_t i = 0; i < y.size(); ++i)
    y[i] += factor * x[i];
}

void scale(Values x, double factor) {
  for (double &value : x)
    value *= factor;
}

void assign(Values y, ConstValues x) {
  std::copy(x.begin(), x.end(), y.begin());
}

void set_zero(Values x) {
  std::fill(x.begin(), x.end(), 0.);
}

void remove_mean(Values x) {
  Vector totals = {std::accumulate(x.begin(), x.end(), 0.), static_cast<double>(x.size())};
  mpi::sum_each(totals);
  const double mean = totals[0] / std::max(totals[1], 1.);
  for (double &value : x)
    value -= mean;
}

} // namespace ethos
