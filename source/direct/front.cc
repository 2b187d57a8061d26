#include <ethos/direct/front.h>

#include <algorithm>
#include <cmath>

// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
int isamax_(const int *, const float *, const int *);
void sger_(const int *, const int *, const float *, const float *, const int *, const float *,
           const int *, float *, const int *);
void sgemv_(const char *, const int *, const int *, const float *, const float *, const int *,
            const float *, const int *, const float *, float *, const int *, std::size_t);
void sgemm_(const char *, const char *, const int *, const int *, const int *, const float *,
            const float *, const int *, const float *, const int *, const float *, float *,
            const int *, std::size_t, std::size_t);
}
// NOLINTEND(readability-identifier-naming)

namespace ethos {

namespace {
constexpr int panel_width = 32;
/// Of the largest entry in the pivot's column. With the usual 0.01, growth can use up every digit.
constexpr float least_pivot = 0.2F;

constexpr int unit_stride = 1;
constexpr float zero = 0;
constexpr float one = 1;
constexpr float minus_one = -1;

int place_of_largest(const float *values, int first, int end) {
  const int n = end - first;
  return first + isamax_(&n, values + first, &unit_stride) - 1;
}
} // namespace

void Panel::forward(float *values, float *room) const {
  for (const auto &[a, b] : swapped_equations)
    std::swap(values[a], values[b]);
  const int n = count_of(labels);
  float *product = room + n_pivots;
  for (int i = 0; i < n_pivots; ++i)
    room[i] = values[labels[i]];
  std::fill_n(product, n, 0.F);
  sgemv_("N", &n, &n_pivots, &one, lower.data(), &n, room, &unit_stride, &one, product,
         &unit_stride, 1);
  for (int i = 0; i < n_pivots; ++i)
    values[labels[i]] = product[i];
  for (int i = n_pivots; i < n; ++i)
    values[labels[i]] -= product[i];
}

void Panel::backward(float *values, float *room) const {
  const int n_rest = count_of(labels) - n_pivots;
  if (n_rest == 0)
    return;
  for (int i = 0; i < count_of(labels); ++i)
    room[i] = values[labels[i]];
  sgemv_("T", &n_rest, &n_pivots, &one, upper.data(), &n_rest, room + n_pivots, &unit_stride, &one,
         room, &unit_stride, 1);
  for (int i = 0; i < n_pivots; ++i)
    values[labels[i]] = room[i];
}

void Front::add(const Front &child, const std::vector<int> &places) {
  std::vector<int> targets;
  for (int i = child.n_eliminated_; i < child.size(); ++i)
    targets.push_back(places[child.labels_[i]]);
  for (int j = 0; j < count_of(targets); ++j) {
    const float *from = child.column(child.n_eliminated_ + j) + child.n_eliminated_;
    float *to = column(targets[j]);
    for (int i = 0; i < count_of(targets); ++i)
      to[targets[i]] += from[i];
  }
}

void Front::eliminate(int n_complete, std::vector<Panel> &panels) {
  for (int end = 0; end < n_complete;) {
    // Those that have failed are tried again, beside the next ones.
    end = std::min(end + panel_width, n_complete);
    Panel panel;
    for (int candidate = n_eliminated_; candidate < end; ++candidate)
      if (const int place = n_eliminated_ + panel.n_pivots;
          place_pivot(candidate, place, n_complete, panel)) {
        sweep(place, end);
        ++panel.n_pivots;
      }
    if (panel.n_pivots == 0)
      continue;
    update_rest(end, panel);
    n_eliminated_ += panel.n_pivots;
    panels.push_back(std::move(panel));
  }
}

/// A complete equation may stand in for another, so rows and columns keep the same labels.
bool Front::place_pivot(int candidate, int place, int n_complete, Panel &panel) {
  const float *values = column(candidate);
  const int row = place_of_largest(values, place, n_complete);
  if (!(std::abs(values[row]) >
        least_pivot * std::abs(values[place_of_largest(values, place, size())])))
    return false;
  if (row != candidate) {
    swap_rows(row, candidate);
    panel.swapped_equations.emplace_back(labels_[row], labels_[candidate]);
  }
  if (candidate != place) {
    swap_rows(candidate, place);
    std::swap_ranges(column(candidate), column(candidate) + size(), column(place));
    std::swap(labels_[candidate], labels_[place]);
  }
  return true;
}

/// A step of Gauss and Jordan on the columns before `end`. It leaves inverses where the factors
/// would be, so that a solve needs only products.
void Front::sweep(int pivot, int end) {
  const int n = size();
  const int n_rows = n - n_eliminated_;
  const int n_columns = end - n_eliminated_;
  const float inverse = 1 / column(pivot)[pivot];
  column(pivot)[pivot] = 1;
  float *first = column(pivot) + n_eliminated_;
  std::transform(first, first + n_rows, first, [&](float value) { return value * inverse; });
  pivot_rows_.resize(n_columns);
  for (int j = n_eliminated_; j < end; ++j)
    pivot_rows_[j - n_eliminated_] = j == pivot ? 0 : std::exchange(column(j)[pivot], 0.F);
  for (const auto &[from, to] : {std::pair(n_eliminated_, pivot), {pivot + 1, end}})
    if (const int width = to - from; width > 0)
      sger_(&n_rows, &width, &minus_one, first, &unit_stride, &pivot_rows_[from - n_eliminated_],
            &unit_stride, column(from) + n_eliminated_, &n);
}

/// The panel's sweeps, on the columns from `end` on.
void Front::update_rest(int end, Panel &panel) {
  const int n = size();
  const int first = n_eliminated_;
  const int n_rows = n - first;
  const int n_pivots = panel.n_pivots;
  if (const int n_columns = n - end; n_columns > 0) {
    pivot_rows_.resize(std::size_t(n_pivots) * n_columns);
    for (int j = end; j < n; ++j) {
      std::copy_n(column(j) + first, n_pivots, &pivot_rows_[std::size_t(j - end) * n_pivots]);
      std::fill_n(column(j) + first, n_pivots, zero);
    }
    sgemm_("N", "N", &n_rows, &n_columns, &n_pivots, &minus_one, column(first) + first, &n,
           pivot_rows_.data(), &n_pivots, &one, column(end) + first, &n, 1, 1);
  }

  panel.labels.assign(labels_.begin() + first, labels_.end());
  panel.lower.reserve(std::size_t(n_rows) * n_pivots);
  for (int j = first; j < first + n_pivots; ++j)
    panel.lower.insert(panel.lower.end(), column(j) + first, column(j) + n);
  const std::size_t n_rest = n_rows - n_pivots;
  panel.upper.resize(n_rest * n_pivots);
  for (int j = 0; j < n_rows - n_pivots; ++j)
    for (int i = 0; i < n_pivots; ++i)
      panel.upper[i * n_rest + j] = column(first + n_pivots + j)[first + i];
}

void Front::swap_rows(int a, int b) {
  for (int j = n_eliminated_; j < size(); ++j)
    std::swap(column(j)[a], column(j)[b]);
}

} // namespace ethos
