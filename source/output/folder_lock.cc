#include <ethos/base/error.h>
#include <ethos/output/folder_lock.h>

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>

namespace ethos {

FolderLock::FolderLock(const std::filesystem::path &folder) : file_(folder / name) {
  const auto refuse = [&](const std::string &cause) {
    throw InputError("cannot write to the output folder '" + folder.string() + "': " + cause +
                     "; choose another with --output");
  };
  // A run that ends removes the file, and a lock on a removed file keeps nobody out.
  for (struct stat status{};
       descriptor_ < 0 || (fstat(descriptor_, &status) == 0 && status.st_nlink == 0);) {
    if (descriptor_ >= 0)
      close(descriptor_);
    descriptor_ = open(file_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0666);
    if (descriptor_ < 0)
      refuse(std::strerror(errno));
    // Some cluster file systems have no locks, and give another error.
    if (flock(descriptor_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
      close(descriptor_);
      refuse("another run is still writing to it");
    }
  }
}

FolderLock::~FolderLock() {
  unlink(file_.c_str());
  close(descriptor_);
}

} // namespace ethos
