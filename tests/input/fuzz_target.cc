// The entry point for libFuzzer (scripts/fuzz). The unit tests feed it seeded mutations too.

#include <ethos/base/error.h>
#include <ethos/input/prm_reader.h>
#include <ethos/input/prm_writer.h>
#include <ethos/input/settings.h>
#include <ethos/input/study.h>

#include <cstdint>
#include <cstdlib>

/// Any bytes are refused with an InputError, or give parameters that can be written and read again.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, std::size_t size) {
  using namespace ethos;
  static const Declarations declarations = declare_parameters({"direct"}, {"mass", "LSC"});
  const auto read = [](const std::string &text) {
    return read_parameters("case.prm", declarations,
                           [&](const std::filesystem::path &) { return text; });
  };
  std::string written;
  try {
    const Study study(read({data, data + size}));
    const Parameters last = study[study.size() - 1].parameters;
    make_settings(last);
    written = parameters_as_used(last);
  } catch (const InputError &) {
    return 0;
  }
  make_settings(read(written));
  return 0;
}
