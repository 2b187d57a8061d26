#include <ethos/stability/shift_invert.h>

namespace ethos {

Eigenproblem::Eigenproblem(const SteadyState &steady, Pencil of, bool is_adjoint,
                           Progress &listener)
    : pencil(std::move(of)), bounds(steady.bounds), weights(steady.weights()),
      inverse_weights(weights.size()), row_weights(weights.size()), progress(listener) {
  const Vector masses = steady.masses();
  for (std::size_t i = 0; i < weights.size(); ++i)
    if (masses[i] > 0) {
      weights[i] = is_adjoint ? masses[i] / weights[i] : weights[i];
      inverse_weights[i] = 1 / weights[i];
      row_weights[i] = weights[i] / masses[i];
    }
}

Complex Eigenproblem::shift_for(Complex place) const {
  // Not on it, where the matrix is singular.
  if (pencil.has_factors)
    return place + 1e-4 * scale(place);
  // Modes far slower than the flow, as those of a solid, crowd together unless the shift is small
  // too.
  return std::max(std::clamp(3 * std::abs(place), bounds.slow_rate / 1000, bounds.slow_rate),
                  2 * std::max(place.real(), 0.) + std::abs(place.imag()));
}

ComplexVector ShiftInvert::solve(const ComplexVector &weighted_disturbance) {
  ++problem_.solves;
  return shifted_.inverse(
      problem_.pencil.mass(weighted(problem_.inverse_weights, weighted_disturbance)));
}

void ShiftInvert::run(const ComplexVector &start, int size, const ArnoldiSteering &steer) {
  restarted_arnoldi([&](const ComplexVector &x) { return weighted(problem_.weights, solve(x)); },
                    is_real(), start, size,
                    [&](const ArnoldiCycle &cycle) {
                      double least = 1;
                      for (const RitzValue &ritz : cycle.values)
                        least = has_converged(ritz)
                                    ? least
                                    : std::min(least, ritz.error / std::abs(ritz.value));
                      problem_.progress.linear_iteration(problem_.solves, least);
                      return steer(cycle);
                    });
}

Mode ShiftInvert::mode(const ArnoldiCycle &cycle, int k) {
  // One more solve gives it its pressure.
  Complex value = eigenvalue(cycle.values[k]);
  ComplexVector x = solve(cycle.vector(k));
  scale(x, 1 / norm(weighted(problem_.weights, x)));
  const ComplexVector momentum = problem_.pencil.mass(x);
  ComplexVector residual = shifted_.matrix(x);
  add(residual, value - shift_, momentum);
  const double size = norm(weighted(problem_.row_weights, residual)) /
                      (problem_.scale(value) * norm(weighted(problem_.row_weights, momentum)));
  const double noise = std::max(1e-9, 10 * problem_.pencil.tolerance) * problem_.scale(value);
  if (problem_.pencil.is_real && std::abs(value.imag()) < noise)
    value.imag(0);
  const bool is_upper = problem_.upper(value) == value;
  return {problem_.upper(value), size, value.real() > noise, is_upper ? x : conjugate(x)};
}

std::optional<Mode> mode_like(Eigenproblem &problem, Complex eigenvalue, bool is_exact,
                              ComplexVector like) {
  constexpr int most_looks = 100;
  const Complex place = problem.upper(eigenvalue);
  ShiftInvert solver(problem, problem.shift_for(place));
  like = place == eigenvalue ? like : conjugate(like);
  if (solver.is_real())
    for (Complex &value : like)
      value = value.real() + value.imag();
  scale(like, 1 / norm(like));
  std::optional<Mode> found;
  solver.run(
      like, problem.pencil.has_factors ? 30 : 100,
      [&, looks = 0](const ArnoldiCycle &cycle) mutable {
        const auto nearness_to = [&](Complex other) {
          Vector ranks;
          for (const RitzValue &ritz : cycle.values)
            ranks.push_back(std::fmax(-infinity, -std::abs(problem.upper(solver.eigenvalue(ritz)) -
                                                           problem.upper(other))));
          return ranks;
        };
        const Vector likeness = is_exact ? nearness_to(place) : cycle.overlaps(like);
        const int chosen =
            static_cast<int>(std::max_element(likeness.begin(), likeness.end()) - likeness.begin());
        const Complex value = solver.eigenvalue(cycle.values[chosen]);
        if (solver.has_converged(cycle.values[chosen]) &&
            (!is_exact || -likeness[chosen] < problem.spread(place)))
          found = solver.mode(cycle, chosen);
        return found || ++looks == most_looks ? Vector() : nearness_to(is_exact ? place : value);
      });
  if (found && place != eigenvalue)
    found->shape = conjugate(found->shape);
  return found;
}

} // namespace ethos
