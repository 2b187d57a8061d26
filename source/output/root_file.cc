#include <ethos/output/root_file.h>

#include <cerrno>
#include <cstring>

namespace ethos {

RootFile::RootFile(std::filesystem::path file) : file_(std::move(file)) {
  if (mpi::is_root())
    stream_.open(file_, std::ios::binary);
  note_error();
}

void RootFile::note_error() {
  if (!stream_ && error_ == 0)
    error_ = errno;
}

void RootFile::write(const void *bytes, std::size_t size) {
  if (mpi::is_root())
    stream_.write(static_cast<const char *>(bytes), static_cast<std::streamsize>(size));
  note_error();
}

void RootFile::rewind() {
  if (mpi::is_root())
    stream_.seekp(0);
  note_error();
}

void RootFile::close() {
  mpi::on_root([&] {
    stream_.close();
    note_error();
    if (!stream_)
      throw SystemError("cannot write '" + file_.string() + "': " + std::strerror(error_));
  });
}

} // namespace ethos
