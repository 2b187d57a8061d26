#pragma once

#include <ethos/input/settings.h>

#include <map>
#include <string>
#include <vector>

namespace ethos {

/// A parameter that is not what it was when a run in time was stored.
struct ParameterChange {
  /// What it alters of the steps that have been made.
  enum class Effect { none, report, probes, solver, flow };

  Effect effect;
  std::string before; ///< as in "it had ..."
};

/// The text of parameters.prm, with what the tables hold.
std::string case_text(const Parameters &parameters, const Settings &settings);

/// Such a text, by subsections and keys.
class UsedParameters {
public:
  explicit UsedParameters(const std::string &text);

  std::vector<ParameterChange> changes_since(const UsedParameters &stored) const;

private:
  std::map<std::string, std::map<std::string, std::string>> sections_;
};

/// What it had before those changes that have one of the effects, as a list; or nothing.
std::string former_values(const std::vector<ParameterChange> &changes,
                          const std::vector<ParameterChange::Effect> &effects);

} // namespace ethos
