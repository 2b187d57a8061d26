#include <ethos/base/error.h>
#include <ethos/base/index.h>
#include <ethos/base/text.h>
#include <ethos/input/limits.h>
#include <ethos/input/study.h>

namespace ethos {

Study::Study(Parameters parameters) : parameters_(std::move(parameters)) {
  for (std::size_t s = 0; s < parameters_.sections().size(); ++s) {
    const Section &section = parameters_.sections()[s];
    for (const Declaration &declaration : parameters_.declarations())
      if (const auto entry = section.entries.find(declaration.key);
          declaration.section == section.kind && entry != section.entries.end())
        find_variations(s, entry->first, entry->second);
  }
}

void Study::find_variations(std::size_t section, const std::string &key, const Entry &entry) {
  const std::string &value = entry.value;
  for (std::size_t first = value.find('{'); first != std::string::npos;
       first = value.find('{', first)) {
    const bool in_step = value.compare(first, 2, "{{") == 0;
    const std::size_t braces = in_step ? 2 : 1;
    const std::size_t last = value.find(std::string(braces, '}'), first);
    if (last == std::string::npos || value.find_first_of("{}", first + braces) < last)
      throw InputError(entry.origin + ": " + key + ": the braces in " + quote(value) +
                       " do not match; write {a|b} or {{a|b}}");
    Variation variation{section,
                        key,
                        first,
                        last + braces - first,
                        split(value.substr(first + braces, last - first - braces), '|'),
                        axis_sizes_.size()};
    if (in_step && first_in_step_ >= 0) {
      const Variation &leader = variations_[first_in_step_];
      if (leader.choices.size() != variation.choices.size())
        throw InputError(
            entry.origin + ": " + key +
            format(
                ": {{...}} values advance together, but this one has %zu choices and '%s' has %zu",
                variation.choices.size(), leader.key.c_str(), leader.choices.size()));
      variation.axis = leader.axis;
    } else {
      axis_sizes_.push_back(variation.choices.size());
      if (in_step)
        first_in_step_ = count_of(variations_);
    }
    if (size() > limits::study_cases || variations_.size() > limits::study_cases)
      throw InputError(entry.origin + format(": the study has more cases than the limit of %zu",
                                             limits::study_cases));
    variations_.push_back(variation);
    first = last + braces;
  }
}

std::size_t Study::size() const {
  std::size_t cases = 1;
  for (const std::size_t choices : axis_sizes_)
    cases *= choices;
  return cases;
}

StudyCase Study::operator[](std::size_t number) const {
  std::vector<std::size_t> position(axis_sizes_.size());
  for (std::size_t axis = position.size(); axis-- > 0; number /= axis_sizes_[axis])
    position[axis] = number % axis_sizes_[axis];

  StudyCase result{parameters_, {}};
  // Backwards, so that the places of earlier braces in the same value hold.
  for (auto variation = variations_.rbegin(); variation != variations_.rend(); ++variation) {
    const Section &section = result.parameters.sections()[variation->section];
    Entry entry = section.entries.at(variation->key);
    entry.value = trim(entry.value.replace(variation->first, variation->length,
                                           variation->choices[position[variation->axis]]));
    if (result.choices.empty() || result.choices.back().first != section.path(variation->key))
      result.choices.emplace_back(section.path(variation->key), "");
    result.choices.back().second = entry.value;
    result.parameters.set(variation->section, variation->key, entry);
  }
  std::reverse(result.choices.begin(), result.choices.end());
  return result;
}

} // namespace ethos
