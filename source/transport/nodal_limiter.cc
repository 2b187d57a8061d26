#include <ethos/transport/nodal_limiter.h>

#include <boost/math/tools/toms748_solve.hpp>

namespace ethos {

namespace {
/// Gives each node the largest value in the cells around it.
Vector widened(const Field &field, const Vector &owned) {
  const Vector local = field.expand(owned);
  Vector result(local.size());
  for (int cell = 0; cell < field.mesh().n_cells(); ++cell) {
    double largest = 0;
    for (const int node : field.nodes(cell))
      largest = std::max(largest, local[node]);
    for (const int node : field.nodes(cell))
      result[node] = std::max(result[node], largest);
  }
  return field.reduce_maximum(std::move(result));
}
} // namespace

Vector limit_nodes(const Field &field, ConstValues volumes, ConstValues free_flags, Bounds bounds,
                   ConstValues c) {
  Vector limited(c.size());
  Vector cuts(c.size());
  for (std::size_t i = 0; i < c.size(); ++i) {
    limited[i] = std::clamp(c[i], bounds.lower, bounds.upper);
    cuts[i] = std::abs(limited[i] - c[i]);
  }
  if (max_norm(cuts) == 0)
    return limited;
  // Each node moves by one multiple of the cuts near it.
  Vector reach = widened(field, cuts);
  add(reach, 0.1, widened(field, reach));
  const auto gain = [&](double multiple) {
    double total = 0;
    for (std::size_t i = 0; i < c.size(); ++i) {
      if (volumes[i] > 0)
        limited[i] =
            std::clamp(c[i] + multiple * free_flags[i] * reach[i], bounds.lower, bounds.upper);
      total += volumes[i] * (limited[i] - c[i]);
    }
    return mpi::sum(total);
  };
  const double at_zero = gain(0);
  // Further than this, a node would move by more than the wiggles that it mends.
  const double most = at_zero > 0 ? -10 : 10;
  if (const double at_most = gain(most); at_zero * at_most < 0) {
    std::uintmax_t steps = 50;
    const auto shrunk = [&](double share) { return gain(share * most); };
    shrunk(boost::math::tools::toms748_solve(shrunk, 0., 1., at_zero, at_most,
                                             boost::math::tools::eps_tolerance<double>(40), steps)
               .first);
  } else if (at_zero == 0)
    gain(0);
  return limited;
}

} // namespace ethos
