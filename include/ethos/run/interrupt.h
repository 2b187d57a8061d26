#pragma once

#include <ethos/base/error.h>

namespace ethos {

class Interrupted : public SystemError {
public:
  using SystemError::SystemError;
};

/// While one of these lives, SIGINT and SIGTERM are noted and do not end the process. A second
/// signal does.
class InterruptWatch {
public:
  InterruptWatch();
  InterruptWatch(const InterruptWatch &) = delete;
  InterruptWatch &operator=(const InterruptWatch &) = delete;
  ~InterruptWatch();

  /// Whether any rank has had one. Collective.
  static bool is_interrupted();
};

} // namespace ethos
