#include <ethos/base/mpi.h>
#include <ethos/base/resources.h>
#include <ethos/output/folder.h>

#include <gtest/gtest.h>
#include <unistd.h>

#include <cmath>

namespace ethos {

TEST(Memory, TheLimitIsTheLeastOverAGroupAndItsAncestors) {
  const std::filesystem::path root =
      std::filesystem::temp_directory_path() / ("ethos-groups-" + std::to_string(getpid()));
  write_file(root / "memory.max", "max\n");
  write_file(root / "slurm/job/memory.max", "2000\n");
  write_file(root / "slurm/job/step/memory.max", "3000\n");
  write_file(root / "slurm/other/memory.max", "10\n");
  write_file(root / "memory/slurm/memory.limit_in_bytes", "500\n");
  const auto limit = [&](const std::string &groups) {
    write_file(root / "groups", groups);
    return control_group_limit(root / "groups", root);
  };
  EXPECT_EQ(limit("0::/slurm/job/step/task\n"), 2000);
  EXPECT_EQ(limit("3:cpu:/slurm/other\n4:memory:/slurm/job\n0::/\n"), 500);
  EXPECT_TRUE(std::isinf(limit("0::/\n")));
  std::filesystem::remove_all(root);
}

} // namespace ethos
