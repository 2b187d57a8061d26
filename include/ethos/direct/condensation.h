#pragma once

#include <ethos/base/sparse_matrix.h>
#include <ethos/direct/front.h>
#include <ethos/direct/front_tree.h>

namespace ethos {

/// Eliminates one rank's inner unknowns by the multifrontal method, in single precision. Those that
/// find no safe pivot are left over, beside the kept ones.
class Condensation {
public:
  /// `rows` and `columns` hold the entries of the unknowns to be eliminated.
  Condensation(const FrontTree &tree, const Rows &rows, const Rows &columns);

  /// Their Schur complements add up to what the elimination has added to the rest of the matrix.
  std::vector<Front> take_leftovers() { return std::move(leftovers_); }

  /// The two halves of a solve, on values by label. The leftover unknowns are solved in between.
  void forward(std::vector<float> &values);
  void backward(std::vector<float> &values);

private:
  std::vector<Panel> panels_;
  std::vector<Front> leftovers_;
  std::vector<float> room_;
};

} // namespace ethos
