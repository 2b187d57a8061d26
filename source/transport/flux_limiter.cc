#include <ethos/base/sparse_algebra.h>
#include <ethos/krylov/gmres.h>
#include <ethos/multigrid/convection_cycle.h>
#include <ethos/transport/flux_limiter.h>

#include <algorithm>
#include <limits>

namespace ethos {

namespace {
/// Of a monotone flux's coefficient. A cut flux carries the scalar, or its room, towards one end of
/// its link. If that could outrun the flow, Newton's matrix would have traps and be all but
/// singular.
constexpr double upstream_stiffness = 0.7;
constexpr double downstream_stiffness = 1;
/// Of what a cell stores in a step, for each of its faces.
constexpr double storage_share = 0.25;
/// Of each Newton step. With 0.1 they are three times as many.
constexpr double linear_reduction = 1e-2;
/// Of the range between the bounds.
constexpr double tolerance = 1e-10;
constexpr int most_steps = 100;

/// The cell that a flux leaves, and the one that it enters or -1.
std::pair<int, int> ends(const CellLinks &cells, std::size_t flux) {
  const std::vector<Link> &links = cells.links();
  return flux < links.size() ? std::pair(links[flux].cell, links[flux].other)
                             : std::pair(static_cast<int>(flux - links.size()), -1);
}

class Limiter {
public:
  Limiter(const CellLinks &cells, const MonotoneFluxes &monotone, Bounds bounds, ConstValues base,
          ConstValues c, Vector fluxes)
      : cells_(cells), monotone_(monotone), bounds_(bounds), base_(base),
        excess_(std::move(fluxes)) {
    add(excess_, -1, monotone.at(cells, cells.expand(c)));
    const Vector diagonal = monotone.matrix(cells).diagonal();
    weights_ = reciprocals(diagonal);
    const Vector storage = cells.expand(monotone.storage);
    for (std::size_t k = 0; k < excess_.size(); ++k) {
      const auto [cell, other] = ends(cells, k);
      const double drift = monotone.own[k] - monotone.other[k];
      const double either_way = upstream_stiffness * std::max(monotone.own[k], monotone.other[k]);
      stiffness_.push_back(
          other < 0 ? std::array{downstream_stiffness * diagonal[cell], 0.}
                    : std::array{either_way + downstream_stiffness * std::max(drift, 0.) +
                                     storage_share * storage[cell],
                                 either_way + downstream_stiffness * std::max(-drift, 0.) +
                                     storage_share * storage[other]});
    }
    for (std::size_t cell = 0; cell < diagonal.size(); ++cell)
      is_short_step_ &= monotone.storage[cell] > short_step_share * diagonal[cell];
    is_short_step_ = !mpi::any(!is_short_step_);
  }

  struct State {
    Vector c, fluxes, residual; ///< the last in the units of c
    MonotoneFluxes slopes;
  };

  State at(Vector c) const {
    const Vector local = cells_.expand(c);
    State state{std::move(c), monotone_.at(cells_, local), {}, monotone_};
    for (std::size_t k = 0; k < excess_.size(); ++k) {
      const auto [cell, other] = ends(cells_, k);
      const bool leaves = excess_[k] > 0;
      double allowed = std::abs(excess_[k]);
      int limiting = -1;
      for (int side = 0; side < (other < 0 ? 1 : 2) && excess_[k] != 0; ++side) {
        const double value = local[side == 0 ? cell : other];
        const bool gives = (side == 0) == leaves;
        if (const double room =
                stiffness_[k][side] * (gives ? value - bounds_.lower : bounds_.upper - value);
            room < allowed) {
          allowed = room;
          limiting = side;
        }
      }
      state.fluxes[k] += leaves ? allowed : -allowed;
      if (limiting >= 0)
        (limiting == 0 ? state.slopes.own : state.slopes.other)[k] += stiffness_[k][limiting];
    }
    state.residual = all_outflows(cells_, state.fluxes);
    for (std::size_t cell = 0; cell < state.c.size(); ++cell)
      state.residual[cell] =
          -weights_[cell] *
          (state.residual[cell] +
           (base_.empty() ? 0 : monotone_.storage[cell] * (state.c[cell] - base_[cell])));
    return state;
  }

  /// Returns the linear iterations.
  int improve(State &state) const {
    const SparseMatrix jacobian = state.slopes.matrix(cells_);
    const Operator inverse =
        convection_cycle(jacobian, is_short_step_ ? nullptr : &cells_.hierarchy());
    Vector direction(state.c.size());
    const IterationResult solved =
        gmres(diagonal_operator(weights_) * jacobian.as_operator(),
              inverse * diagonal_operator(reciprocals(weights_)), state.residual, direction,
              {linear_reduction, 0, 200, {}}, 50);
    const double before = norm(state.residual);
    for (double length = 1;; length /= 2) {
      Vector c = state.c;
      add(c, length, direction);
      // Short steps would only creep up to the next kink.
      if (State trial = at(std::move(c)); norm(trial.residual) < before || length < 0.3) {
        state = std::move(trial);
        return solved.iterations();
      }
    }
  }

private:
  const CellLinks &cells_;
  const MonotoneFluxes &monotone_;
  Bounds bounds_;
  ConstValues base_;
  Vector excess_, weights_;
  std::vector<std::array<double, 2>> stiffness_; ///< of each flux, at its two ends
  bool is_short_step_ = true;
};
} // namespace

Vector MonotoneFluxes::at(const CellLinks &cells, ConstValues local) const {
  Vector fluxes(own.size());
  for (std::size_t k = 0; k < fluxes.size(); ++k) {
    const auto [cell, beyond] = ends(cells, k);
    fluxes[k] = own[k] * local[cell] - other[k] * (beyond < 0 ? outside[k] : local[beyond]);
  }
  return fluxes;
}

SparseMatrix MonotoneFluxes::matrix(const CellLinks &cells) const {
  Vector diagonal = storage;
  add(diagonal, 1, ConstValues(own).part(cells.links().size(), diagonal.size()));
  return cells.matrix(own, other, diagonal);
}

Vector all_outflows(const CellLinks &cells, ConstValues fluxes) {
  Vector outflows = cells.outflows(fluxes);
  add(outflows, 1, fluxes.part(cells.links().size(), outflows.size()));
  return outflows;
}

std::optional<int> limit_fluxes(const CellLinks &cells, const MonotoneFluxes &monotone,
                                Bounds bounds, ConstValues base, Values c, Vector &fluxes) {
  Bounds range;
  for (const double value : c)
    range.include(value);
  range = range.over_all_ranks();
  const double allowed = tolerance * (range.upper - range.lower) +
                         100 * std::numeric_limits<double>::epsilon() * max_norm(c);
  if (range.lower >= bounds.lower - 10 * allowed && range.upper <= bounds.upper + 10 * allowed)
    return 0;
  const Limiter limiter(cells, monotone, bounds, base, c, fluxes);
  Limiter::State state = limiter.at({c.begin(), c.end()});
  int iterations = 0;
  for (int step = 0; !(max_norm(state.residual) <= allowed); ++step) {
    if (step == most_steps)
      return std::nullopt;
    iterations += limiter.improve(state);
  }
  assign(c, state.c);
  fluxes = std::move(state.fluxes);
  return iterations;
}

} // namespace ethos
