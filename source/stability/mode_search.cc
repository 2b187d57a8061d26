#include <ethos/stability/mode_search.h>

#include <random>

namespace ethos {

namespace {
/// A Ritz value with a smaller relative error is taken for an eigenvalue, until a far higher gain
/// rules it out.
constexpr double credible_below = 0.01;
constexpr double rung_ratio = 10;

/// A place where a wanted eigenvalue may lie: a Ritz value, or a sample of the line that a mode
/// must pass to be wanted.
struct Doubt {
  Complex place;
  double error = infinity; ///< that of a Ritz value, as an eigenvalue
  bool is_credible = false, has_converged = false;
  double deficit = 0; ///< the logarithm of the gain that would settle it
};

/// Whether its size lies in a band. An empty one holds all.
bool holds(Bounds band, const Doubt &doubt) {
  const double size = std::hypot(std::max(doubt.place.real(), 0.), doubt.place.imag());
  return band.is_empty() || (size > band.lower && size <= band.upper);
}

double deficit(const std::vector<Doubt> &open, Bounds band) {
  double total = 0;
  for (const Doubt &doubt : open)
    total += holds(band, doubt) ? doubt.deficit : 0;
  return total;
}

template <class Test>
bool has_any(const std::vector<Doubt> &doubts, const Test &test) {
  return std::any_of(doubts.begin(), doubts.end(), test);
}

class ModeSearch {
public:
  ModeSearch(Eigenproblem &problem, const StabilitySettings &settings)
      : problem_(problem), bounds_(problem.bounds), wanted_(settings.modes),
        centre_(settings.shift),
        // One random start in a hundred holds less of a mode than one over this.
        least_gain_(std::log(100 * std::sqrt(mpi::sum(count_of(problem.weights))))),
        random_(mpi::rank()) {}

  FoundModes run(const std::vector<Mode> &nearby) {
    if (centre_) {
      pass(problem_.shift_for(*centre_), {});
      if (!problem_.pencil.is_real && centre_->imag() != 0)
        pass(problem_.shift_for(std::conj(*centre_)), {});
    } else {
      if (!nearby.empty() && problem_.pencil.has_factors)
        pass(problem_.shift_for(nearby[0].eigenvalue), {});
      climb_ladder();
    }
    std::vector<Doubt> open = doubts(line({}), estimates_);
    for (int passes = 0;
         !open.empty() && passes < (problem_.pencil.has_factors ? 20 : 6) + 2 * wanted_; ++passes) {
      const Doubt target =
          *std::max_element(open.begin(), open.end(), [&](const Doubt &a, const Doubt &b) {
            return urgency(a) < urgency(b);
          });
      estimates_.erase(
          std::remove_if(estimates_.begin(), estimates_.end(),
                         [&](const Doubt &other) { return other.place == target.place; }),
          estimates_.end());
      pass(problem_.shift_for(target.place), {}, target.place);
      open = doubts(line({}), estimates_);
    }
    FoundModes result;
    for (Found &one : found_)
      result.modes.push_back(std::move(one.mode));
    for (const Doubt &doubt : open)
      result.open_places.push_back(doubt.place);
    return result;
  }

private:
  struct Found {
    Mode mode;
    bool is_single = false; ///< a second random start has added nothing to its eigenspace
  };
  struct Filter {
    Complex shift;
    KrylovFilter polynomial;
  };

  double score(Complex eigenvalue) const {
    return centre_ ? -std::abs(Complex(eigenvalue.real(), std::abs(eigenvalue.imag())) - *centre_)
                   : eigenvalue.real();
  }

  std::pair<bool, double> urgency(const Doubt &doubt) const {
    return {doubt.is_credible, doubt.is_credible            ? score(doubt.place)
                               : count_of(found_) < wanted_ ? -doubt.error
                                                            : doubt.deficit};
  }

  bool are_close(Complex a, Complex b, double error = 0) const {
    return std::abs(a - b) <=
           error + std::max(1e-7, 100 * problem_.pencil.tolerance) * problem_.scale(a);
  }

  /// Each rung answers for the eigenvalues whose size is nearest to its own.
  void climb_ladder() {
    const double half = std::sqrt(rung_ratio);
    for (Bounds band{-1, half * bounds_.slow_rate};; band = {band.upper, band.upper * rung_ratio}) {
      const bool is_last =
          !(band.upper <
            std::max(bounds_.growth,
                     bounds_.frequency(std::isfinite(expected_line_) ? expected_line_ : 0)));
      const Bounds own{band.lower, is_last ? infinity : band.upper};
      if (!std::isfinite(expected_line_) || deficit(doubts(expected_line_, {}), own) > 0 ||
          band.lower < 0)
        pass(band.upper / half, own);
      if (is_last)
        return;
    }
  }

  /// The score that a mode must reach, among those that are found and some estimates.
  double line(const std::vector<Doubt> &estimates) const {
    Vector scores;
    for (const Found &one : found_)
      scores.push_back(score(one.mode.eigenvalue));
    for (const Doubt &estimate : estimates)
      if (estimate.is_credible && explanation(estimate) == nullptr)
        scores.push_back(score(estimate.place) - estimate.error);
    std::sort(scores.rbegin(), scores.rend());
    return count_of(scores) < wanted_ ? -infinity : scores[wanted_ - 1];
  }

  const Found *explanation(const Doubt &estimate) const {
    for (const Found &one : found_)
      if (are_close(one.mode.eigenvalue, estimate.place, estimate.is_credible ? estimate.error : 0))
        return &one;
    return nullptr;
  }

  /// A second mode with its eigenvalue would be wanted too.
  bool may_be_multiple(const Found &one) const {
    return !one.is_single && (count_of(found_) < wanted_ ||
                              !are_close(one.mode.eigenvalue, found_.back().mode.eigenvalue));
  }

  double lacking_gain(Complex place) const {
    double best = -infinity;
    for (const auto &[shift, polynomial] : filters_)
      best = std::fmax(best, polynomial.log_gain(1. / (shift - place)));
    return least_gain_ - best;
  }

  bool is_plausible(const Doubt &estimate) const {
    return estimate.is_credible ||
           (estimate.place.real() <= 2 * bounds_.growth + bounds_.slow_rate &&
            std::abs(estimate.place.imag()) <=
                2 * bounds_.frequency(estimate.place.real()) + bounds_.slow_rate);
  }

  /// Along the line, and along the real axis to its right.
  std::vector<Complex> samples(double least_score) const {
    constexpr double spacing = 1.04;
    std::vector<Complex> places;
    if (centre_ || !std::isfinite(least_score))
      return places;
    const double highest = bounds_.frequency(least_score);
    const double first = bounds_.slow_rate / 100;
    for (int k = 0; first * std::pow(spacing, k) < std::max(highest, bounds_.growth - least_score);
         ++k) {
      const double distance = first * std::pow(spacing, k);
      if (least_score + distance < bounds_.growth)
        places.emplace_back(least_score + distance);
      if (distance < highest)
        places.emplace_back(least_score, distance);
      if (distance < highest && !problem_.pencil.is_real)
        places.emplace_back(least_score, -distance);
    }
    return places;
  }

  std::vector<Doubt> doubts(double least_score, std::vector<Doubt> estimates) const {
    std::sort(estimates.begin(), estimates.end(), [&](const Doubt &a, const Doubt &b) {
      return std::pair(a.is_credible, -a.error) > std::pair(b.is_credible, -b.error);
    });
    std::vector<Doubt> open;
    for (Doubt estimate : estimates) {
      const Found *known = explanation(estimate);
      if (estimate.has_converged || (known != nullptr && !may_be_multiple(*known)) ||
          !is_plausible(estimate) ||
          score(estimate.place) + (estimate.is_credible ? estimate.error : 0) < least_score ||
          (!std::isfinite(least_score) && count_of(open) >= wanted_ && !estimate.is_credible))
        continue;
      const double lacking = lacking_gain(estimate.place);
      estimate.deficit = estimate.is_credible ? estimate.deficit : lacking;
      if (lacking > (estimate.is_credible ? std::log(1e-4) : 0))
        open.push_back(estimate);
    }
    const auto has_converged_at = [&](Complex place) {
      return has_any(estimates, [&](const Doubt &other) {
        return other.has_converged && are_close(place, other.place);
      });
    };
    for (const Complex place : samples(least_score))
      if (const Doubt sample{place, infinity, false, false, lacking_gain(place)};
          sample.deficit > 0 && explanation(sample) == nullptr && !has_converged_at(place))
        open.push_back(sample);
    for (const Found &one : found_)
      if (may_be_multiple(one) && !has_converged_at(one.mode.eigenvalue))
        open.push_back({one.mode.eigenvalue, infinity, false, false, 0.1});
    return open;
  }

  std::vector<Doubt> estimates_of(const ShiftInvert &solver, const ArnoldiCycle &cycle) const {
    double largest = 0;
    for (const RitzValue &ritz : cycle.values)
      largest = std::max(largest, std::abs(ritz.value));
    std::vector<Doubt> estimates;
    for (const RitzValue &ritz : cycle.values) {
      const double size = std::abs(ritz.value);
      // The constraints' eigenvalues are infinite.
      estimates.push_back(
          size > 10 * problem_.pencil.tolerance * largest
              ? Doubt{problem_.upper(solver.eigenvalue(ritz)), ritz.error / (size * size),
                      ritz.error < credible_below * size, solver.has_converged(ritz),
                      std::log(ritz.error / (problem_.pencil.tolerance * size))}
              : Doubt{infinity});
    }
    return estimates;
  }

  /// Those of them that stand for different modes, the best first.
  std::vector<int> distinct(const ShiftInvert &solver, const ArnoldiCycle &cycle,
                            const std::vector<Doubt> &estimates) const {
    std::vector<int> numbers;
    for (int k = 0; k < count_of(estimates); ++k)
      if (const Complex value = solver.eigenvalue(cycle.values[k]);
          std::isfinite(estimates[k].place.real()) &&
          (problem_.upper(value) == value ||
           (!solver.is_real() && are_close(value, std::conj(value)))))
        numbers.push_back(k);
    std::stable_sort(numbers.begin(), numbers.end(), [&](int a, int b) {
      return score(estimates[a].place) > score(estimates[b].place);
    });
    return numbers;
  }

  /// Near a complex shift the nearest converge first. A real one keeps the best, and what would
  /// come back if it were dropped.
  Vector ranks(const ArnoldiCycle &cycle, const std::vector<Doubt> &estimates, bool is_local,
               double least_score) const {
    Vector all;
    for (std::size_t k = 0; k < estimates.size(); ++k) {
      const Doubt &estimate = estimates[k];
      const int order = !is_plausible(estimate)                ? 0
                        : score(estimate.place) >= least_score ? 3
                        : estimate.has_converged               ? 2
                                                               : 1;
      const double rank =
          order == 0 ? -pi : pi * order + std::atan(score(estimate.place) / bounds_.slow_rate);
      all.push_back(is_local ? std::abs(cycle.values[k].value) : rank);
    }
    return all;
  }

  /// From the deficit at each look. With factors, another shift may serve better than more steps at
  /// this one.
  bool goes_on(const Vector &deficits, bool is_local, bool is_aiming) const {
    const bool has_factors = problem_.pencil.has_factors;
    const int looks = count_of(deficits);
    if (deficits.back() == 0 || looks == (has_factors ? 30 : 150))
      return false;
    // Until enough modes have shown, there is no line and no deficit.
    if (is_aiming || !std::isfinite(deficits.back()))
      return looks < 8 + wanted_ || !has_factors;
    const int span = !has_factors ? 20 : is_local ? 1 : 4;
    return looks <= span || deficits.back() < (has_factors ? 0.8 : 1) * deficits[looks - 1 - span];
  }

  /// One run of Arnoldi's method, for as long as it gains on the doubts in its `band`, or else on
  /// all and on its `target`.
  void pass(Complex shift, Bounds band, std::optional<Complex> target = {}) {
    const bool has_factors = problem_.pencil.has_factors;
    const bool is_local = has_factors && band.is_empty();
    ShiftInvert solver(problem_, shift);
    std::normal_distribution<double> noise;
    ComplexVector start(problem_.weights.size());
    for (Complex &value : start)
      value = noise(random_);
    filters_.push_back({shift, {{}, -infinity}});
    Vector history; // of the deficit
    solver.run(start, (is_local ? 60 : 120) + 4 * wanted_, [&](const ArnoldiCycle &cycle) {
      filters_.back().polynomial = cycle.filter;
      const std::vector<Doubt> all = estimates_of(solver, cycle);
      const std::vector<int> numbers = distinct(solver, cycle, all);
      std::vector<Doubt> estimates;
      for (const int k : numbers)
        estimates.push_back(all[k]);
      const double least_score =
          std::max(line(estimates), band.is_empty() ? -infinity : expected_line_);
      const std::vector<Doubt> open = doubts(least_score, estimates);
      history.push_back(std::isfinite(least_score) || open.empty() ? deficit(open, band)
                                                                   : infinity);
      const bool is_aiming = is_local && has_any(open, [&](const Doubt &doubt) {
                               return doubt.place == target || doubt.is_credible;
                             });
      const bool has_better_shift =
          !has_factors && std::isfinite(least_score) && has_any(open, [&](const Doubt &doubt) {
            return doubt.is_credible && holds(band, doubt) &&
                   5 * problem_.shift_for(doubt.place).real() < shift.real();
          });
      if (!cycle.is_last && !has_better_shift && goes_on(history, is_local, is_aiming))
        return ranks(cycle, all, is_local, least_score);

      expected_line_ = std::max(expected_line_, least_score);
      for (const int k : numbers)
        if (!all[k].has_converged ||
            (score(all[k].place) >= line({}) - problem_.spread(all[k].place) &&
             !take(solver.mode(cycle, k))))
          estimates_.push_back(
              {all[k].place, all[k].error, all[k].is_credible, false, all[k].deficit});
      return Vector();
    });
  }

  /// Unless it lies in the span of those with its eigenvalue. Returns false if it is no mode.
  bool take(Mode mode) {
    if (!(mode.residual < 1e-3))
      return false;
    std::vector<Found *> alike;
    std::vector<ComplexVector> basis;
    const auto remainder = [&](const Mode &of) {
      ComplexVector x = weighted(problem_.weights, of.shape);
      for (const ComplexVector &earlier : basis)
        add(x, -dot(earlier, x), earlier);
      return x;
    };
    for (Found &one : found_)
      if (are_close(one.mode.eigenvalue, mode.eigenvalue, problem_.spread(mode.eigenvalue))) {
        alike.push_back(&one);
        ComplexVector x = remainder(one.mode);
        scale(x, 1 / norm(x));
        basis.push_back(std::move(x));
      }
    const bool is_new = norm(remainder(mode)) > 0.01;
    for (Found *one : alike)
      if (are_close(one->mode.eigenvalue, mode.eigenvalue) || (!is_new && alike.size() == 1))
        one->is_single = !is_new;
    if (!is_new)
      return true;
    found_.push_back({std::move(mode)});
    std::stable_sort(found_.begin(), found_.end(), [&](const Found &a, const Found &b) {
      return score(a.mode.eigenvalue) > score(b.mode.eigenvalue);
    });
    found_.resize(std::min(count_of(found_), wanted_));
    return true;
  }

  Eigenproblem &problem_;
  const SpectrumBounds &bounds_;
  int wanted_;
  std::optional<Complex> centre_;
  double least_gain_;
  std::mt19937 random_;
  std::vector<Found> found_;
  std::vector<Filter> filters_;
  std::vector<Doubt> estimates_; ///< the Ritz values that earlier passes left
  double expected_line_ = -infinity;
};
} // namespace

FoundModes search_modes(Eigenproblem &problem, const StabilitySettings &settings,
                        const std::vector<Mode> &nearby) {
  return ModeSearch(problem, settings).run(nearby);
}

} // namespace ethos
