#include <ethos/base/error.h>
#include <ethos/base/text.h>
#include <ethos/input/table.h>

#include <algorithm>
#include <cmath>
#include <cstring>

namespace ethos {

namespace {
/// Of an axis's length: knots that lie so close are one, but for how they were printed.
constexpr double same_knot = 1e-12;
/// Of its coordinates. A mesh's nodes may have been through single precision.
constexpr double overhang = 1e-6;

/// The derivative at the first of up to four knots, of the polynomial through them.
template <class Iterator>
double end_slope(Iterator x, Iterator y, int count) {
  double slope = 0;
  for (int j = 1; j < count; ++j) {
    double weight = 1 / (x[j] - x[0]);
    for (int m = 1; m < count; ++m)
      weight *= m == j ? 1 : (x[0] - x[m]) / (x[j] - x[m]);
    slope += weight * (y[j] - y[0]);
  }
  return slope;
}

/// Those of the cubic spline. Each sweep at least halves their error.
Vector spline_slopes(const Vector &x, const Vector &y, bool is_periodic) {
  const int n = count_of(x);
  Vector slopes(n);
  slopes[0] = end_slope(x.begin(), y.begin(), std::min(n, 4));
  slopes[n - 1] = end_slope(x.rbegin(), y.rbegin(), std::min(n, 4));
  for (int sweep = 0; sweep < 53; ++sweep) {
    for (int i = is_periodic ? 0 : 1; i < n - 1; ++i) {
      const int before = i > 0 ? i - 1 : n - 2;
      const double left = x[before + 1] - x[before];
      const double right = x[i + 1] - x[i];
      slopes[i] = (right * (3 * (y[before + 1] - y[before]) / left - slopes[before]) +
                   left * (3 * (y[i + 1] - y[i]) / right - slopes[i + 1])) /
                  (2 * (left + right));
    }
    slopes[n - 1] = is_periodic ? slopes[0] : slopes[n - 1];
  }
  return slopes;
}

std::string listed_arguments(ConstValues arguments) {
  std::vector<std::string> texts;
  for (const double argument : arguments)
    texts.push_back(format("%.9g", argument));
  return "(" + join(texts, ", ") + ")";
}
} // namespace

Table::Table(const NumberRows &rows, std::string file, bool is_cubic, bool is_periodic)
    : file_(std::move(file)), is_periodic_(is_periodic) {
  if (rows.width > most_arguments + 1)
    throw InputError(file_ + format(":%d: the row has %d numbers, but a table has at most %d "
                                    "arguments and one value",
                                    rows.lines[0], rows.width, most_arguments));
  for (int a = 0; a + 1 < rows.width; ++a)
    axes_.push_back(axis_of(rows, a));
  fill(rows);
  for (int a = 0; a < n_arguments() && is_cubic; ++a)
    for (int lower = 0; lower < 1 << a; ++lower)
      derivatives_.push_back(slopes_along(a, derivatives_[lower]));
}

Table::Axis Table::axis_of(const NumberRows &rows, int argument) const {
  Vector knots;
  for (std::size_t i = argument; i < rows.numbers.size(); i += rows.width)
    knots.push_back(rows.numbers[i]);
  const auto [lowest, highest] = std::minmax_element(knots.begin(), knots.end());
  const double span = *highest - *lowest;
  Axis axis{{}, 1, rows.lines[lowest - knots.begin()], rows.lines[highest - knots.begin()]};
  if (span == 0 || !std::isfinite(span))
    throw InputError(file_ + format(":%d: column %d has %s, and so is no argument of a function",
                                    axis.last_line, argument + 1,
                                    span == 0 ? "one value only" : "numbers that are too large"));
  std::sort(knots.begin(), knots.end());
  for (const double knot : knots)
    if (axis.knots.empty() || knot - axis.knots.back() > same_knot * span)
      axis.knots.push_back(knot);
  if (argument > 0)
    axis.stride = axes_.back().stride * axes_.back().knots.size();
  return axis;
}

void Table::fill(const NumberRows &rows) {
  double size = 1;
  std::vector<std::string> counts;
  for (const Axis &axis : axes_) {
    size *= count_of(axis.knots);
    counts.push_back(with_commas(count_of(axis.knots)));
  }
  const std::string grid = "the arguments are no grid: with their " + join(counts, " x ") +
                           " values, the " + with_commas(count_of(rows.lines)) + " rows ";
  if (size > 2. * count_of(rows.lines))
    throw InputError(file_ + format(":%d: ", rows.lines[0]) + grid +
                     "are far too few; a table has one column of values, after its arguments");
  Vector &values = derivatives_.emplace_back(static_cast<std::size_t>(size));
  std::vector<int> lines(values.size());
  for (std::size_t row = 0; row < rows.lines.size(); ++row) {
    const ConstValues numbers = ConstValues(rows.numbers).part(row * rows.width, rows.width);
    std::size_t place = 0;
    for (int a = 0; a < n_arguments(); ++a) {
      const Vector &knots = axes_[a].knots;
      place += axes_[a].stride *
               (std::upper_bound(knots.begin(), knots.end(), numbers[a]) - knots.begin() - 1);
    }
    if (lines[place] > 0 && values[place] != numbers[n_arguments()])
      throw InputError(file_ +
                       format(":%d: line %d has another value at ", rows.lines[row], lines[place]) +
                       listed_arguments(numbers.part(0, n_arguments())) +
                       "; for a jump, let the two arguments differ a little");
    values[place] = numbers[n_arguments()];
    lines[place] = rows.lines[row];
  }
  if (const auto gap = std::find(lines.begin(), lines.end(), 0); gap != lines.end()) {
    Vector missing;
    for (const Axis &axis : axes_)
      missing.push_back(axis.knots[(gap - lines.begin()) / axis.stride % axis.knots.size()]);
    throw InputError(file_ + format(":%d: ", gap == lines.begin() ? rows.lines[0] : gap[-1]) +
                     grid + "lack " + listed_arguments(missing));
  }
}

Vector Table::slopes_along(int argument, const Vector &values) const {
  const auto &[knots, stride, first_line, last_line] = axes_[argument];
  Vector slopes(values.size());
  Vector line(knots.size());
  for (std::size_t first = 0; first < values.size(); ++first) {
    if (first / stride % knots.size() > 0)
      continue;
    for (std::size_t k = 0; k < knots.size(); ++k)
      line[k] = values[first + k * stride];
    line = spline_slopes(knots, line, period(argument) > 0);
    for (std::size_t k = 0; k < knots.size(); ++k)
      slopes[first + k * stride] = line[k];
  }
  return slopes;
}

double Table::period(int argument) const {
  return is_periodic_ && argument == 0 ? axes_[0].knots.back() - axes_[0].knots[0] : 0;
}

double Table::within(int argument, double place) const {
  const double lower = axes_[argument].knots[0];
  const double upper = axes_[argument].knots.back();
  if (period(argument) > 0 && (place < lower || place > upper))
    return place - period(argument) * std::floor((place - lower) / period(argument));
  const double slack = overhang * std::max({upper - lower, -lower, upper});
  return place >= lower - slack && place <= upper + slack ? place : NAN;
}

double Table::operator()(ConstValues arguments) const {
  // For each argument: the weights of the values at the two ends of its interval, and of the
  // slopes.
  std::array<std::array<double, 4>, most_arguments> weights{};
  std::size_t corner = 0;
  for (int a = 0; a < n_arguments(); ++a) {
    const Vector &knots = axes_[a].knots;
    const double place = within(a, arguments[a]);
    if (std::isnan(place))
      return NAN;
    const auto end = std::upper_bound(knots.begin() + 1, knots.end() - 1, place);
    const double width = end[0] - end[-1];
    const double s = std::clamp((place - end[-1]) / width, 0., 1.);
    const double rise = derivatives_.size() > 1 ? s * s * (3 - 2 * s) : s;
    weights[a] = {1 - rise, rise, width * s * (1 - s) * (1 - s), width * s * s * (s - 1)};
    corner += axes_[a].stride * (end - knots.begin() - 1);
  }
  // Summing differences keeps a level part exact.
  const double level = derivatives_[0][corner];
  double value = 0;
  for (int kind = 0; kind < count_of(derivatives_); ++kind)
    for (int vertex = 0; vertex < 1 << n_arguments(); ++vertex) {
      double weight = 1;
      std::size_t place = corner;
      for (int a = 0; a < n_arguments(); ++a) {
        const int side = (vertex >> a) % 2;
        weight *= weights[a][2 * ((kind >> a) % 2) + side];
        place += side * axes_[a].stride;
      }
      value += weight * (derivatives_[kind][place] - (kind == 0 ? level : 0));
    }
  return level + value;
}

std::string Table::why_outside(ConstValues arguments) const {
  int a = 0;
  while (a + 1 < n_arguments() && !std::isnan(within(a, arguments[a])))
    ++a;
  const Axis &axis = axes_[a];
  const bool is_low = arguments[a] < axis.knots[0];
  return listed_arguments(arguments) + ", but" +
         (n_arguments() > 1 ? format(" argument %d of", a + 1) : "") +
         format(" the table %s at %.9g, on ", is_low ? "begins" : "ends",
                is_low ? axis.knots[0] : axis.knots.back()) +
         file_ + format(":%d", is_low ? axis.first_line : axis.last_line);
}

Vector Table::sharp_knots(int argument, double share) const {
  const auto &[knots, stride, first_line, last_line] = axes_[argument];
  const Vector &values = derivatives_[0];
  const auto [lowest, highest] = std::minmax_element(values.begin(), values.end());
  const std::size_t last = knots.size() - 1;
  Vector result;
  for (std::size_t i = 0; i < values.size(); ++i) {
    const std::size_t k = i / stride % knots.size();
    if (k == last || (k == 0 && period(argument) == 0))
      continue;
    const std::size_t end = k > 0 ? k : last; // of the interval before it
    const std::size_t at_end = i + (end - k) * stride;
    const double left = knots[end] - knots[end - 1];
    const double right = knots[k + 1] - knots[k];
    const double change = (values[i + stride] - values[i]) / right -
                          (values[at_end] - values[at_end - stride]) / left;
    if (std::abs(change) * std::min(left, right) > share * (*highest - *lowest))
      result.push_back(knots[k]);
  }
  std::sort(result.begin(), result.end());
  result.erase(std::unique(result.begin(), result.end()), result.end());
  return result;
}

Vector Table::kinks(int argument, double from, double to, double share) const {
  constexpr std::size_t most = 1000000;
  const auto [lower, upper] = std::minmax(from, to);
  const double length = period(argument);
  Vector places;
  for (const double knot : derivatives_.size() > 1 ? Vector() : sharp_knots(argument, share)) {
    const double first = length > 0 ? knot + length * std::ceil((lower - knot) / length) : knot;
    const double repeats = length > 0 ? (upper - first) / length : 0;
    for (int k = 0; k <= repeats && first >= lower && first <= upper && places.size() < most; ++k)
      places.push_back(first + k * length);
  }
  return places;
}

Key Table::checksum() const {
  Key total = 0;
  const auto add_all = [&](const Vector &numbers) {
    for (const double number : numbers) {
      Key bits = 0;
      std::memcpy(&bits, &number, sizeof bits);
      total = scramble(total + bits);
    }
  };
  for (const Axis &axis : axes_)
    add_all(axis.knots);
  add_all(derivatives_[0]);
  return total;
}

} // namespace ethos
