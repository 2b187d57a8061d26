#include <ethos/base/error.h>
#include <ethos/base/text.h>
#include <ethos/input/limits.h>
#include <ethos/input/section_reader.h>
#include <ethos/input/table_settings.h>

namespace ethos {

namespace {
std::shared_ptr<const Table> read_table(const SectionReader &in, const FileSource &source) {
  const bool is_cubic = in.choice_name("Interpolation") == "cubic";
  const bool is_periodic = in.flag("Periodic");
  const std::string file = in.path("File");
  std::string bytes;
  try {
    bytes = source(file, limits::table_file_bytes);
  } catch (const InputError &error) {
    in.fail("File", quote(file) + " cannot be read: " + error.what());
  }
  if (bytes.size() > limits::table_file_bytes)
    in.fail("File", quote(file) + format(" is larger than the limit of %zu MiB",
                                         limits::table_file_bytes >> 20U));
  return std::make_shared<Table>(read_csv_numbers(bytes, file), file, is_cubic, is_periodic);
}
} // namespace

Tables read_tables(const Parameters &parameters, const FileSource &source) {
  Tables tables;
  const Definitions none;
  for (const Section &section : parameters.sections()) {
    if (section.kind != "Table")
      continue;
    const SectionReader in(section, parameters.declarations(), 0, none);
    check_new_name(section.name, section.origin + ": Table", none);
    if (in.text("File").empty())
      throw InputError(section.origin + ": " + section.header() + " needs 'set File = ...'");
    tables[section.name] = read_table(in, source);
  }
  return tables;
}

} // namespace ethos
