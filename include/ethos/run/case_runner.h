#pragma once

#include <ethos/ethos.h>
#include <ethos/run/single_case.h>

namespace ethos {

/// Lets the rest of the public interface solve a Case.
class CaseRunner {
public:
  static Results solve(const Case &settings, const std::string &output_folder, CaseOptions options,
                       const std::function<bool()> &must_stop = {});
};

} // namespace ethos
