#pragma once

#include <ethos/input/parameters.h>

namespace ethos {

struct StudyCase {
  Parameters parameters;
  /// "Section/Key" and its value in this case, for every value that varies.
  std::vector<std::pair<std::string, std::string>> choices;
};

/// The cases that `{a|b}` and `{{a|b}}` values stand for. The last value in the file varies
/// fastest.
class Study {
public:
  explicit Study(Parameters parameters);

  /// False for a plain run, which is one case without choices.
  bool varies() const { return !variations_.empty(); }
  std::size_t size() const;
  StudyCase operator[](std::size_t number) const;

private:
  struct Variation {
    std::size_t section;
    std::string key;
    std::size_t first, length; ///< of the braces within the value
    std::vector<std::string> choices;
    std::size_t axis;
  };

  void find_variations(std::size_t section, const std::string &key, const Entry &entry);

  Parameters parameters_;
  std::vector<Variation> variations_;
  std::vector<std::size_t> axis_sizes_;
  int first_in_step_ = -1; ///< the first `{{a|b}}` among the variations
};

} // namespace ethos
