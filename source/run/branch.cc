#include <ethos/base/text.h>
#include <ethos/output/summary.h>
#include <ethos/run/branch.h>

namespace ethos {

namespace {
constexpr int most_points = 200;
/// Of the constant's range. Each point's modes cost several solves.
constexpr double longest_step = 0.1, longest_step_with_modes = 1. / 3;
constexpr double shortest_step = 1e-4;
/// In radians, between the tangents of two points.
constexpr double most_turn = 0.4;

struct BranchPoint {
  BranchVector place, tangent; ///< the second points onwards
  Stability stability = {};
};

/// A pair counts twice.
int growing_directions(const Stability &stability) {
  int count = 0;
  for (const Mode &mode : stability.modes)
    count += !mode.is_growing ? 0 : mode.eigenvalue.imag() == 0 ? 1 : 2;
  return count;
}

class BranchLoop {
public:
  BranchLoop(const Variant::Origin &origin, const Settings &settings, const State &portable,
             Progress &console)
      : settings_(settings), name_(settings.branch.constant), from_(settings.constants.at(name_)),
        to_(settings.branch.to), progress_(origin.progress), console_(console),
        path_(origin, name_, {portable, from_}, to_), last_{{portable, from_}, {}} {}

  Branch run() {
    try {
      record(last_);
      if (from_ != to_)
        walk();
    } catch (const Interrupted &) {
      ending_ = "it was interrupted";
      result_.is_interrupted = true;
    } catch (const std::runtime_error &error) {
      ending_ = error.what();
    }
    if (!ending_.empty())
      result_.warnings.push_back("The branch ends at " + place_text(last_.place.value) + ": " +
                                 ending_ + ".");
    result_.summary = {{"constant", name_},
                       {"from", from_},
                       {"to", to_},
                       {"end", last_.place.value},
                       {"is_complete", ending_.empty()},
                       {"bifurcations", bifurcations_},
                       {"points", points_}};
    result_.last = std::move(last_.place);
    result_.stability = std::move(last_.stability);
    return std::move(result_);
  }

private:
  std::string place_text(double value) const { return name_ + format(" = %.7g", value); }

  void walk() {
    const double longest = settings_.stability.modes > 0 ? longest_step_with_modes : longest_step;
    last_.tangent = path_.slope(tangent_reduction).times(to_ - from_);
    path_.measure(last_.place.plus(longest, last_.tangent).state);
    // The length is a share of the range while the constant leads, and of the fields where they do.
    for (double share = longest; last_.place.value != to_;) {
      if (count_of(points_) == most_points)
        return void(ending_ = format("it has %d points", most_points));
      if (points_.size() > 1 && last_.place.value == from_)
        return void(ending_ = "it has turned back, and leaves the range there");
      std::string cause = "Newton's method does not converge beyond it";
      std::optional<BranchPoint> next;
      try {
        next = step(share);
      } catch (const Interrupted &) {
        throw;
      } catch (const std::runtime_error &error) {
        cause = error.what();
      }
      if (!next && (share /= 2) < shortest_step)
        return void(ending_ = cause);
      if (!next)
        continue;
      share = std::min(longest, share * (turn(*next) < most_turn / 2 ? 2 : 1));
      record(*next);
      const BranchPoint before = std::exchange(last_, std::move(*next));
      find_bifurcations(before, last_);
      path_.measure(last_.place.state);
    }
  }

  double turn(const BranchPoint &next) const {
    return std::acos(std::min(1., path_.inner(last_.tangent, next.tangent) /
                                      (path_.length(last_.tangent) * path_.length(next.tangent))));
  }

  /// That of the point where the path stands, in the sense of another.
  BranchVector tangent(const BranchVector &sense) {
    const BranchVector slope = path_.slope(tangent_reduction);
    return slope.times(std::copysign(1 / path_.length(slope), path_.inner(slope, sense)));
  }

  bool does_constant_lead(const BranchVector &direction) const {
    return std::abs(direction.value) > 0.5 * std::abs(to_ - from_) * path_.length(direction);
  }

  std::optional<BranchPoint> step(double share) {
    const BranchVector &direction = last_.tangent;
    const bool is_natural = does_constant_lead(direction);
    double factor = share * (is_natural ? std::abs((to_ - from_) / direction.value)
                                        : 2 / path_.length(direction));
    const double end = (direction.value > 0) == (to_ > from_) ? to_ : from_;
    const bool is_last =
        1.01 * factor * std::abs(direction.value) >= std::abs(end - last_.place.value);
    factor = is_last ? (end - last_.place.value) / direction.value : factor;
    BranchVector guess = last_.place.plus(factor, direction);
    guess.value = is_last ? end : guess.value;
    if (!(is_natural || is_last ? path_.correct(guess) : path_.correct(guess, direction)))
      return std::nullopt;
    BranchPoint next{path_.point(), tangent(direction)};
    // A long correction has found another branch.
    if (turn(next) > most_turn ||
        path_.length(next.place.plus(-1, guess)) > most_turn * factor * path_.length(direction) ||
        (next.place.value - from_) * (next.place.value - to_) > 0)
      return std::nullopt;
    return next;
  }

  /// The path must stand there.
  void record(BranchPoint &point) {
    Variant &variant = path_.variant();
    if (settings_.stability.modes > 0) {
      point.stability = find_stability(variant.steady_state(), progress_, last_.stability.modes);
      if (!point.stability.failure.empty())
        result_.warnings.push_back("At " + place_text(point.place.value) + ": " +
                                   point.stability.failure);
      for (const std::string &warning : std::exchange(point.stability.warnings, {}))
        result_.warnings.push_back("At " + place_text(point.place.value) + ": " + warning);
    }
    const Json modes = stability_part(point.stability, settings_.stability);
    Json entry = {{"value", point.place.value},
                  {"quantities", variant.quantities(point.stability)}};
    if (settings_.stability.modes > 0)
      entry.update(
          {{"eigenvalue", at(modes, "/eigenvalues/0")}, {"is_stable", modes["is_stable"]}});
    points_.push_back(entry);
    console_.note(
        format("Point %3zu  %-24s", points_.size(), place_text(point.place.value).c_str()) +
        (point.stability.modes.empty() ? "" : eigenvalue_text(entry["eigenvalue"])));
  }

  /// Moves the path to a share of the way between two points.
  void move_between(const BranchPoint &a, const BranchPoint &b, double t) {
    const BranchVector chord = b.place.plus(-1, a.place);
    const double length = path_.length(chord);
    // Hermite's cubic.
    const BranchVector guess =
        a.place.plus(t * t * (3 - 2 * t), chord)
            .plus(length * t * (1 - t) * (1 - t) / path_.length(a.tangent), a.tangent)
            .plus(-length * t * t * (1 - t) / path_.length(b.tangent), b.tangent);
    if (!(does_constant_lead(a.tangent) && does_constant_lead(b.tangent)
              ? path_.correct(guess)
              : path_.correct(guess, chord)))
      throw SystemError("Newton's method did not converge");
  }

  /// Where a function of the state changes its sign between two points: by secants, within a
  /// bracket. The ends' values may be rough. Returns that share of the way and the constant there,
  /// or nothing if the function does not come near zero.
  std::optional<std::pair<double, double>>
  root(const BranchPoint &a, const BranchPoint &b, double first, double last,
       const std::function<double(double share)> &function) {
    constexpr int most_trials = 15;
    struct Trial {
      double share, value, image;
    };
    Bounds bracket{0, 1};
    Trial earlier{0, a.place.value, first};
    Trial latest{1, b.place.value, last};
    const auto secant = [&](double Trial::*part) {
      return latest.*part -
             latest.image * (latest.*part - earlier.*part) / (latest.image - earlier.image);
    };
    for (int trials = 0; trials < most_trials; ++trials) {
      double share = secant(&Trial::share);
      // The secant's own error is far below its last step.
      if (trials > 1 && std::abs(share - latest.share) < 1e-3 &&
          std::abs(secant(&Trial::value) - latest.value) <
              3e-5 * std::max(std::abs(latest.value), 1e-3 * std::abs(to_ - from_)))
        return std::pair(share, secant(&Trial::value));
      share = share > bracket.lower && share < bracket.upper ? share : bracket.middle();
      move_between(a, b, share);
      const Trial next{share, path_.point().value, function(share)};
      ((next.image > 0) == (first > 0) ? bracket.lower : bracket.upper) = share;
      earlier = trials == 0 && share < 0.5 ? earlier : latest;
      latest = next;
    }
    return std::nullopt;
  }

  std::optional<std::pair<double, Json>> find_fold(const BranchPoint &a, const BranchPoint &b) {
    const auto rise = [&](const BranchVector &direction) {
      return direction.value / path_.length(direction);
    };
    const auto found = root(a, b, rise(a.tangent), rise(b.tangent),
                            [&](double) { return rise(tangent(a.tangent)); });
    if (!found)
      return std::nullopt;
    // Where no eigenvalue crosses, it turns on meeting another branch.
    const std::vector<Mode> &modes = a.stability.modes;
    const bool is_pitchfork = !modes.empty() && !modes.back().is_growing &&
                              growing_directions(a.stability) == growing_directions(b.stability);
    // The constant is no straight line there, but it is flat.
    return std::pair(found->first, Json{{"kind", is_pitchfork ? "steady" : "fold"},
                                        {"value", path_.point().value},
                                        {"angular_frequency", 0.}});
  }

  /// Of mode k, which grows at one of the points.
  std::optional<std::pair<double, Json>> find_crossing(const BranchPoint &a, const BranchPoint &b,
                                                       int k) {
    const Mode &first = a.stability.modes[k];
    const Mode &last = b.stability.modes[k];
    Mode mode = first.is_growing ? first : last;
    Complex before;
    const auto found = root(
        a, b, first.is_growing ? first.eigenvalue.real() : -std::abs(first.eigenvalue.real()),
        last.is_growing ? last.eigenvalue.real() : -std::abs(last.eigenvalue.real()), [&](double) {
          before = mode.eigenvalue;
          mode = follow_mode(path_.variant().steady_state(), mode, {0, mode.eigenvalue.imag()},
                             progress_);
          return mode.eigenvalue.real();
        });
    if (!found)
      return std::nullopt;
    const Complex change = mode.eigenvalue - before;
    const double frequency =
        std::abs(mode.eigenvalue.imag() -
                 (change.real() != 0 ? mode.eigenvalue.real() * change.imag() / change.real() : 0));
    return std::pair(found->first, Json{{"kind", frequency > 0 ? "Hopf" : "steady"},
                                        {"value", found->second},
                                        {"angular_frequency", frequency}});
  }

  void find_bifurcations(const BranchPoint &a, const BranchPoint &b) {
    std::map<double, Json> found; // in the order of the way
    const auto look_for = [&](const char *what, const auto &find) {
      std::string cause = "the search for it did not converge";
      try {
        if (const std::optional<std::pair<double, Json>> one = find()) {
          const auto next = found.lower_bound(one->first - 1e-3);
          // A multiple eigenvalue crosses once.
          if (next == found.end() || next->first > one->first + 1e-3 ||
              next->second["kind"] != one->second["kind"])
            found.insert(*one);
          return;
        }
      } catch (const Interrupted &) {
        throw;
      } catch (const std::runtime_error &error) {
        cause = error.what();
      }
      result_.warnings.push_back(std::string(what) + " between " + place_text(a.place.value) +
                                 format(" and %.7g, but ", b.place.value) + cause + ".");
    };
    bool has_fold = (a.tangent.value > 0) != (b.tangent.value > 0);
    if (has_fold)
      look_for("The branch folds", [&] { return find_fold(a, b); });
    const int n_modes = growing_directions(a.stability) == growing_directions(b.stability)
                            ? 0
                            : std::min(count_of(a.stability.modes), count_of(b.stability.modes));
    for (int k = 0; k < n_modes; ++k) {
      const Mode &first = a.stability.modes[k];
      const Mode &last = b.stability.modes[k];
      const bool is_real = (first.is_growing ? first : last).eigenvalue.imag() == 0;
      // One real eigenvalue crosses at the fold itself.
      if (first.is_growing != last.is_growing && !(is_real && std::exchange(has_fold, false)))
        look_for("A mode crosses", [&] { return find_crossing(a, b, k); });
    }
    for (const auto &[share, bifurcation] : found) {
      bifurcations_.push_back(bifurcation);
      console_.note("Bifurcation: " + text_of(bifurcation["kind"]) + " at " +
                    place_text(number(bifurcation["value"])));
    }
  }

  static constexpr double tangent_reduction = 1e-6;

  const Settings &settings_;
  std::string name_;
  double from_, to_;
  Progress &progress_, &console_;
  Arclength path_;
  BranchPoint last_;
  Json points_ = Json::array(), bifurcations_ = Json::array();
  std::string ending_; ///< why it has ended early, as a clause
  Branch result_;
};
} // namespace

Branch follow_branch(const Variant::Origin &origin, const Settings &settings, const State &portable,
                     Progress &console) {
  return BranchLoop(origin, settings, portable, console).run();
}

} // namespace ethos
