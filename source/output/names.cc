#include <ethos/base/text.h>
#include <ethos/output/names.h>

#include <algorithm>
#include <cstdio>

namespace ethos {

std::string case_name(std::size_t number) {
  return format("case-%03zu", number);
}

std::vector<std::size_t> case_numbers(const std::filesystem::path &folder) {
  std::vector<std::size_t> numbers;
  std::error_code ignored;
  for (const auto &entry : std::filesystem::directory_iterator(folder, ignored))
    if (std::size_t number = 0;
        std::sscanf(entry.path().filename().c_str(), "case-%6zu", &number) == 1 &&
        entry.path().filename() == case_name(number))
      numbers.push_back(number);
  std::sort(numbers.begin(), numbers.end());
  return numbers;
}

} // namespace ethos
