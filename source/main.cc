#include <ethos/ethos.h>

#include <csignal>

namespace {
struct sigaction hangup;

/// UCX takes SIGHUP as it is loaded, and would undo nohup. This runs before any library starts.
[[gnu::used, gnu::section(".preinit_array")]] void (*const note_hangup)() = [] {
  sigaction(SIGHUP, nullptr, &hangup);
};
} // namespace

int main(int argc, char **argv) {
  sigaction(SIGHUP, &hangup, nullptr);
  return ethos::run_program(argc, argv);
}
