#include <ethos/base/error.h>
#include <ethos/base/simd.h>
#include <ethos/base/text.h>

#include <hwy/targets.h>

#include <cstdint>

namespace ethos {

namespace {
std::string name_of(std::int64_t target) {
  if (target == HWY_AVX3)
    return "AVX-512";
  return target == HWY_AVX2 ? "AVX2" : "baseline";
}

const std::vector<std::int64_t> &targets() {
  static const std::vector<std::int64_t> all = hwy::SupportedAndGeneratedTargets();
  return all;
}

std::int64_t chosen = 0;
} // namespace

std::vector<std::string> instruction_sets() {
  std::vector<std::string> names;
  for (const std::int64_t target : targets())
    names.push_back(name_of(target));
  return names;
}

std::string instruction_set_in_use() {
  return name_of(chosen != 0 ? chosen : targets().front());
}

void use_instruction_set(const std::string &name) {
  for (const std::int64_t target : targets())
    if (lowercase(name_of(target)) == lowercase(name)) {
      chosen = target;
      hwy::SetSupportedTargetsForTest(target);
      return;
    }
  throw InputError("--simd: this processor offers " + join(instruction_sets(), ", ") + ", not " +
                   quote(name));
}

} // namespace ethos
