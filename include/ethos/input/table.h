#pragma once

#include <ethos/base/index.h>
#include <ethos/input/csv_numbers.h>

#include <array>
#include <map>
#include <memory>

namespace ethos {

/// A function of one to three arguments, from its values on a grid.
class Table {
public:
  static constexpr int most_arguments = 3;

  /// The rows may stand in any order. Refuses those that are no grid, by the `file` and the line.
  Table(const NumberRows &rows, std::string file, bool is_cubic, bool is_periodic);

  int n_arguments() const { return count_of(axes_); }
  /// NaN outside the grid.
  double operator()(ConstValues arguments) const;
  /// For arguments that gave NaN, as a clause.
  std::string why_outside(ConstValues arguments) const;

  /// Where an argument that goes from one place to another meets a change of the slope that moves
  /// the value by a share of its range.
  Vector kinks(int argument, double from, double to, double share) const;
  /// Of its numbers, however the file has them.
  Key checksum() const;

private:
  struct Axis {
    Vector knots;
    std::size_t stride;
    int first_line, last_line; ///< that have its ends
  };

  /// 0 if the argument has none.
  double period(int argument) const;
  Vector sharp_knots(int argument, double share) const;
  Axis axis_of(const NumberRows &rows, int argument) const;
  void fill(const NumberRows &rows);
  Vector slopes_along(int argument, const Vector &values) const;
  /// NaN if it lies outside by more than rounding.
  double within(int argument, double place) const;

  std::string file_;
  bool is_periodic_;
  std::vector<Axis> axes_;
  /// The values; if it is cubic, also their derivatives, with a bit for each argument.
  std::vector<Vector> derivatives_;
};

using Tables = std::map<std::string, std::shared_ptr<const Table>>;

} // namespace ethos
