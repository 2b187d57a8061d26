#include <ethos/base/mpi.h>
#include <ethos/run/runtime.h>

#include <gtest/gtest.h>

int main(int argc, char **argv) {
  ethos::start_runtime();
  testing::InitGoogleTest(&argc, argv);
  if (!ethos::mpi::is_root())
    GTEST_FLAG_SET(brief, true);
  return RUN_ALL_TESTS();
}
