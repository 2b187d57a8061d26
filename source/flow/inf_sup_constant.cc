#include <ethos/assembled/mass.h>
#include <ethos/base/dense.h>
#include <ethos/flow/inf_sup_constant.h>
#include <ethos/krylov/cg.h>
#include <ethos/preconditioners/block_forms.h>
#include <ethos/preconditioners/built_in.h>

namespace ethos {

namespace {
constexpr int power_steps = 8;
constexpr int most_ritz_steps = 60;
/// Of the velocity solves. The eigenvalue's error is the square of theirs.
constexpr double inner_tolerance = 0.05;
/// Of the eigenvalue's fall over the last steps; it left at most 2% on the meshes of the tests.
constexpr double settled_below = 2e-3;

/// A pressure p with M_Q p, f = B^T p, u = A^-1 f as far as it was solved, and f - A u.
struct Mode {
  Vector p, mass, force, u, rest;

  std::array<Vector *, 5> parts() { return {&p, &mass, &force, &u, &rest}; }
};

/// p^T B A^-1 B^T q, to second order in the errors of the solves.
double energy(const Mode &a, const Mode &b) {
  return dot(a.force, b.u) + dot(a.u, b.rest);
}

using ethos::add;
using ethos::scale;

void scale(Mode &mode, double factor) {
  for (Vector *part : mode.parts())
    scale(*part, factor);
}

void add(Mode &mode, double factor, Mode &other) {
  for (std::size_t k = 0; k < mode.parts().size(); ++k)
    add(*mode.parts()[k], factor, *other.parts()[k]);
}

/// M_Q, less its part along the constants where those are no mode of the flow.
Operator mass_of_modes(const Space &space) {
  Operator mass = frame_mass_matrix(space).as_operator();
  if (!space.frame().has_closed_channel())
    return mass;
  const PressureFrame &frame = space.frame();
  Vector ones(frame.size());
  std::fill_n(ones.begin(), frame.n_continuous, 1);
  const Vector volumes = mass(ones);
  return {mass.rows(), [=, &frame, totals = frame.sums(volumes)](ConstValues p, Values image) {
            mass.apply(p, image);
            Vector means = frame.sums(image);
            for (int k = 0, n = frame.channels.count; k < n; ++k)
              means[k] = means[n + k] = frame.is_closed(k) ? means[k] / totals[k] : 0;
            Vector levels(frame.size());
            frame.shift(levels, means);
            add(image, -1, diagonal_operator(std::move(levels))(volumes));
          }};
}

/// Makes the modes orthonormal in energy, and drops those that add nothing.
void orthonormalise(std::vector<Mode> &modes) {
  for (std::size_t j = 0; j < modes.size();) {
    const double before = energy(modes[j], modes[j]);
    for (std::size_t i = 0; i < j; ++i)
      add(modes[j], -energy(modes[i], modes[j]), modes[i]);
    if (const double after = energy(modes[j], modes[j]); after > 1e-4 * std::abs(before))
      scale(modes[j++], 1 / std::sqrt(after));
    else
      modes.erase(modes.begin() + static_cast<std::ptrdiff_t>(j));
  }
}

/// Leaves the best combination of the orthonormal modes, and after it the step that led there.
void take_ritz_step(std::vector<Mode> &modes) {
  const int n = count_of(modes);
  Vector masses;
  for (const Mode &a : modes)
    for (const Mode &b : modes)
      masses.push_back(dot(a.p, b.mass));
  symmetric_eigenvalues(masses, n);
  const double *shares = &masses[std::size_t(n - 1) * n];
  for (int k = 0; k < n; ++k)
    scale(modes[k], shares[k]);
  for (int k = n - 1; k > 0; --k)
    add(modes[k - 1], 1, modes[k]);
  modes.resize(std::min(n, 2));
}
} // namespace

InfSupHistory find_inf_sup_constant(Ingredients &in, const Operator &schur_inverse) {
  const Space &space = in.space();
  const Operator mass = mass_of_modes(space);
  const Operator preconditioner = without_null_vectors(space.frame(), schur_inverse);
  const Operator laplacian = in.flow().kernel_velocity_block({});
  const Operator cycle = velocity_multigrid(in, in.medium());
  const auto mode_of = [&](Vector p) {
    Mode mode{{}, mass(p), in.gradient()(p), Vector(space.velocity_size()), {}};
    mode.p = std::move(p);
    conjugate_gradients(laplacian, cycle, mode.force, mode.u, {inner_tolerance, 0, 50, {}});
    mode.rest = mode.force;
    add(mode.rest, -1, laplacian(mode.u));
    return mode;
  };

  // The longest wave that the preconditioner knows is a good start, and costs no velocity solve.
  Vector start = random_vector(space.frame().size());
  for (int step = 0; step < power_steps; ++step) {
    start = preconditioner(mass(start));
    scale(start, 1 / max_norm(start));
  }
  std::vector<Mode> modes = {mode_of(std::move(start))};
  InfSupHistory history;
  Vector &estimates = history.estimates;
  while (count_of(estimates) < most_ritz_steps) {
    orthonormalise(modes);
    if (modes.empty())
      break;
    take_ritz_step(modes);
    const Mode &best = modes[0];
    estimates.push_back(energy(best, best) / dot(best.p, best.mass));
    const std::size_t n = estimates.size();
    // The fall to come is taken to last as long as the steps so far.
    history.has_settled =
        n >= 3 && (estimates[n - 2] - estimates[n - 1]) < settled_below * estimates.back() &&
        (estimates[n - 3] - estimates[n - 1]) * n < 20 * settled_below * estimates.back();
    if (history.has_settled)
      break;
    Vector residual = in.divergence()(best.u);
    add(residual, -estimates.back(), best.mass);
    modes.push_back(mode_of(preconditioner(residual)));
  }
  return history;
}

} // namespace ethos
