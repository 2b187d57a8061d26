#pragma once

#include <ethos/base/vector.h>

#include <string>

namespace ethos {

/// The numbers of a file, a row after the other.
struct NumberRows {
  int width = 0;
  Vector numbers;
  std::vector<int> lines; ///< of each row, from 1
};

/// Reads columns of numbers as spreadsheets and programs save them. Its InputErrors begin with the
/// `name` and the line.
NumberRows read_csv_numbers(const std::string &bytes, const std::string &name);

} // namespace ethos
