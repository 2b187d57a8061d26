#include <ethos/base/error.h>
#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/output/files.h>

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <fstream>
#include <sstream>

namespace ethos {

namespace fs = std::filesystem;

bool is_among(const InputFiles &inputs, const fs::path &file) {
  std::error_code ignored;
  return inputs.count(fs::canonical(file, ignored)) > 0;
}

void write_file(const fs::path &file, const std::function<void(std::ostream &)> &write) {
  std::error_code ignored;
  fs::create_directories(file.parent_path(), ignored);
  std::ofstream stream(file, std::ios::binary);
  write(stream);
  stream.close();
  if (!stream)
    throw SystemError("cannot write '" + file.string() + "': " + std::strerror(errno));
}

void write_file(const fs::path &file, const std::string &text) {
  write_file(file, [&](std::ostream &stream) { stream << text; });
}

void make_folder(const std::filesystem::path &folder) {
  mpi::on_root([&] {
    std::error_code ignored;
    std::filesystem::create_directory(folder, ignored);
  });
}

void flush_to_disk(const fs::path &file) {
  const int descriptor = open(file.c_str(), O_WRONLY);
  const bool is_flushed = descriptor >= 0 && fdatasync(descriptor) == 0;
  const std::string cause = std::strerror(errno);
  close(descriptor);
  if (!is_flushed)
    throw SystemError("cannot write '" + file.string() + "': " + cause);
}

std::string read_file(const fs::path &file) {
  std::ostringstream text;
  text << std::ifstream(file, std::ios::binary).rdbuf();
  return text.str();
}

bool is_there(const fs::path &file) {
  std::error_code ignored;
  return fs::exists(fs::symlink_status(file, ignored));
}

std::string free_name(const fs::path &folder, const std::string &name, const std::string &mark) {
  fs::path result = name;
  for (int number = 1; is_there(folder / result); ++number)
    result.replace_filename(fs::path(name).stem().string() + mark +
                            (number > 1 ? format("-%d", number) : "") +
                            fs::path(name).extension().string());
  return result;
}

} // namespace ethos
