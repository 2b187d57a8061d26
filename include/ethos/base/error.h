#pragma once

#include <stdexcept>
#include <string>

namespace ethos {

/// A fault in what the user gave. It is thrown on all ranks together.
class InputError : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

/// A failure of the machine or of a library. It is thrown on all ranks together.
class SystemError : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

/// A signal or the caller has ended a solve.
class Interrupted : public SystemError {
public:
  using SystemError::SystemError;
};

} // namespace ethos
