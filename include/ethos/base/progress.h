#pragma once

#include <string>

namespace ethos {

/// Hears what a solve is doing. Every rank calls it at the same points.
class Progress {
public:
  virtual ~Progress() = default;
  /// A choice or an event that the user should know of.
  virtual void note(const std::string & /*text*/) {}
  virtual void linear_iteration(int /*iteration*/, double /*relative_residual*/) {}
};

} // namespace ethos
