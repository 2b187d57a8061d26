#include <ethos/mesh/lattice.h>

#include <numeric>

namespace ethos {

namespace {
/// The indices of the grid lines that one level keeps in one direction, rising.
using Lines = std::vector<int>;

/// Joins the intervals from lines[first] to lines[last] in pairs. Of an odd number, the widest
/// stays single, so that the widths stay alike from level to level.
void add_coarser(const Lines &lines, int first, int last, Lines &coarser) {
  const auto width = [&](int i) { return lines[i + 1] - lines[i]; };
  int single = (last - first) % 2 == 1 ? first : -1;
  for (int i = first; single >= 0 && i < last; i += 2)
    single = width(i) >= width(single) ? i : single;
  for (int i = first; i < last;) {
    i += i == single ? 1 : 2;
    coarser.push_back(lines[i]);
  }
}

/// Every level keeps the line `step`.
Lines coarser_lines(const Lines &lines, int step) {
  const auto middle =
      static_cast<int>(std::lower_bound(lines.begin(), lines.end(), step) - lines.begin());
  Lines coarser = {0};
  add_coarser(lines, 0, middle, coarser);
  add_coarser(lines, middle, count_of(lines) - 1, coarser);
  return coarser;
}

/// An index between two lines of a level, as a share of the way from the even one to the odd one.
struct Between {
  int direction, even, odd;
  double share;
};

Between locate(const Lines &lines, int direction, int index) {
  const auto upper = std::upper_bound(lines.begin(), lines.end() - 1, index);
  const bool is_upper_odd = (upper - lines.begin()) % 2 == 1;
  const int even = is_upper_odd ? upper[-1] : upper[0];
  const int odd = is_upper_odd ? upper[0] : upper[-1];
  return {direction, even, odd, 1. * (index - even) / (odd - even)};
}

Parents multilinear_parents(const Lattice &lattice, const std::array<Between, 3> &axes) {
  Parents parents;
  for (int corner = 0; corner < 1 << lattice.dim; ++corner) {
    Lattice::Place place{};
    double weight = 1;
    for (int d = 0; d < lattice.dim; ++d) {
      const bool is_odd = (corner >> d) % 2 == 1;
      place[d] = is_odd ? axes[d].odd : axes[d].even;
      weight *= is_odd ? axes[d].share : 1 - axes[d].share;
    }
    if (weight > 0)
      parents.push_back({lattice.key(place), weight});
  }
  return parents;
}

/// The simplices of a box lie around the diagonal from its even corner to its odd one.
Parents simplex_parents(const Lattice &lattice, std::array<Between, 3> axes) {
  Lattice::Place place = {axes[0].even, axes[1].even, axes[2].even};
  std::sort(axes.begin(), axes.end(),
            [](const Between &a, const Between &b) { return a.share > b.share; });
  Parents parents;
  double rest = 1;
  for (const Between &axis : axes) {
    if (rest > axis.share)
      parents.push_back({lattice.key(place), rest - axis.share});
    rest = axis.share;
    place[axis.direction] = axis.odd;
  }
  if (rest > 0)
    parents.push_back({lattice.key(place), rest});
  return parents;
}
} // namespace

std::function<Parents(Key)> lattice_parents(const Lattice &lattice, bool simplices) {
  std::array<Lines, 3> lines;
  for (int d = 0; d < 3; ++d) {
    lines[d].resize(lattice.counts[d] + 1);
    std::iota(lines[d].begin(), lines[d].end(), 0);
  }
  // Going on in only some directions would stretch the boxes; aggregation does better from there.
  std::vector<std::array<Lines, 3>> levels;
  for (bool shrinks = true; shrinks;) {
    for (int d = 0; d < lattice.dim; ++d) {
      Lines coarser = coarser_lines(lines[d], d < 2 ? lattice.step : 0);
      shrinks = shrinks && coarser.size() < lines[d].size();
      lines[d] = std::move(coarser);
    }
    if (shrinks)
      levels.push_back(lines);
  }
  return [lattice, simplices, levels](Key key) {
    const Lattice::Place vertex = lattice.place(key);
    for (const auto &level : levels) {
      std::array<Between, 3> axes{};
      for (int d = 0; d < 3; ++d)
        axes[d] = locate(level[d], d, vertex[d]);
      if (std::any_of(axes.begin(), axes.end(),
                      [](const Between &axis) { return axis.share > 0 && axis.share < 1; }))
        return simplices ? simplex_parents(lattice, axes) : multilinear_parents(lattice, axes);
    }
    return Parents();
  };
}

} // namespace ethos
