#include <ethos/base/mpi.h>
#include <ethos/base/vector.h>
#include <ethos/base/vector_kernels.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>

namespace ethos {

namespace {
void require_length(std::size_t needed, std::size_t length, const char *function) {
  if (length < needed)
    throw std::invalid_argument(std::string(function) + " needs " + std::to_string(needed) +
                                " values, but one vector has " + std::to_string(length));
}
} // namespace

double dot(ConstValues x, ConstValues y) {
  require_length(x.size(), y.size(), "dot");
  return mpi::sum(local_dot(x.data(), y.data(), x.size()));
}

double norm(ConstValues x) {
  return std::sqrt(dot(x, x));
}

double max_norm(ConstValues x) {
  return mpi::max(local_max_norm(x.data(), x.size()));
}

double sum(ConstValues x) {
  return mpi::sum(local_sum(x.data(), x.size()));
}

void add(Values y, double factor, ConstValues x) {
  require_length(y.size(), x.size(), "add");
  scale_and_add(y.data(), 1, factor, x.data(), y.size());
}

void scale(Values x, double factor) {
  for (double &value : x)
    value *= factor;
}

void assign(Values y, ConstValues x) {
  require_length(x.size(), y.size(), "assign");
  std::copy(x.begin(), x.end(), y.begin());
}

void set_zero(Values x) {
  std::fill(x.begin(), x.end(), 0.);
}

void remove_means(std::initializer_list<Values> parts) {
  Vector totals;
  for (const Values part : parts)
    totals.insert(totals.end(),
                  {local_sum(part.data(), part.size()), static_cast<double>(part.size())});
  mpi::sum_each(totals);
  std::size_t next = 0;
  for (const Values part : parts) {
    const double mean = totals[next] / std::max(totals[next + 1], 1.);
    next += 2;
    for (double &value : part)
      value -= mean;
  }
}

} // namespace ethos
