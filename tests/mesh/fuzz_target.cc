#include <ethos/base/error.h>
#include <ethos/mesh_files/msh_conversion.h>

#include <algorithm>

namespace ethos {

/// Any bytes are refused with an InputError, or give a mesh that passes the checks.
void fuzz_mesh_file(const std::uint8_t *data, std::size_t size) {
  try {
    const MshModel model = parse_msh({data, data + size}, "fuzz.msh");
    const bool is_solid =
        std::any_of(model.blocks.begin(), model.blocks.end(),
                    [](const MshBlock &block) { return block.element().dim == 3; });
    convert_msh(model, {}, is_solid ? 3 : 2);
  } catch (const InputError &) {
    return;
  }
}

} // namespace ethos

#ifdef ETHOS_FUZZ
// The entry point for libFuzzer (scripts/fuzz). The unit tests feed seeded mutations to the
// function above.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, std::size_t size) {
  ethos::fuzz_mesh_file(data, size);
  return 0;
}
#endif
