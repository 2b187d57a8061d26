// The entry point for libFuzzer (scripts/fuzz). The unit tests feed it seeded mutations too.

#include <ethos/base/error.h>
#include <ethos/input/prm_reader.h>
#include <ethos/input/prm_writer.h>
#include <ethos/input/settings.h>
#include <ethos/input/study.h>

#include <cmath>
#include <cstdint>
#include <cstdlib>

/// Any bytes are refused with an InputError, or give parameters that can be written and read again.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, std::size_t size) {
  using namespace ethos;
  static const Declarations declarations = declare_parameters({"direct"}, {"mass", "LSC"});
  const auto read = [](const std::string &text) {
    return read_parameters("case.prm", declarations,
                           [&](const std::filesystem::path &, std::size_t) { return text; });
  };
  // The bytes are a table too, by themselves and for any subsection that names one.
  const std::string bytes(data, data + size);
  const auto tables = [&](const std::filesystem::path &, std::size_t) {
    return std::string(bytes);
  };
  try {
    const Table table(read_csv_numbers(bytes, "a.csv"), "a.csv", size % 2 == 0, size % 3 == 0);
    const Vector place(table.n_arguments(), 1);
    if (std::isnan(table(place)))
      table.why_outside(place);
    table.kinks(0, 0, 10, 1e-3);
  } catch (const InputError &) {
  }
  std::string written;
  try {
    const Study study(read(bytes));
    const Parameters last = study[study.size() - 1].parameters;
    make_settings(last, tables);
    written = parameters_as_used(last);
  } catch (const InputError &) {
    return 0;
  }
  make_settings(read(written), tables);
  return 0;
}
