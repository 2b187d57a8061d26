#pragma once

#include <ethos/base/error.h>

namespace ethos {

/// While one of these lives, the signals that ask a process to end are noted, however many come.
/// One that nobody has asked about has its effect afterwards.
class InterruptWatch {
public:
  InterruptWatch();
  InterruptWatch(const InterruptWatch &) = delete;
  InterruptWatch &operator=(const InterruptWatch &) = delete;
  ~InterruptWatch();

  /// Whether any rank has had one. Collective.
  static bool is_interrupted();
  /// For a process that ends after an interrupt: later signals do not keep it from saying so.
  static void outlast_interrupts();
};

} // namespace ethos
