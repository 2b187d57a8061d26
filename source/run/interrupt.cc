#include <ethos/base/mpi.h>
#include <ethos/run/interrupt.h>

#include <array>
#include <csignal>

namespace ethos {

namespace {
/// SIGPIPE comes when a signal has ended the reader of the console first.
constexpr std::array signals = {SIGINT, SIGTERM, SIGHUP, SIGUSR1, SIGXCPU, SIGPIPE};
std::array<struct sigaction, signals.size()> earlier;
volatile std::sig_atomic_t received = 0;
bool is_heeded = false;
bool outlasts = false;
} // namespace

InterruptWatch::InterruptWatch() {
  received = 0;
  is_heeded = false;
  struct sigaction action {};
  action.sa_handler = [](int number) { received = number; };
  action.sa_flags = SA_RESTART;
  for (std::size_t i = 0; i < signals.size(); ++i) {
    sigaction(signals[i], nullptr, &earlier[i]);
    // Who ignores these, as nohup does, wants the run to outlive its terminal.
    if (earlier[i].sa_handler != SIG_IGN || (signals[i] != SIGHUP && signals[i] != SIGPIPE))
      sigaction(signals[i], &action, nullptr);
  }
}

InterruptWatch::~InterruptWatch() {
  if (is_heeded && outlasts)
    return;
  for (std::size_t i = 0; i < signals.size(); ++i)
    sigaction(signals[i], &earlier[i], nullptr);
  if (received != 0 && !is_heeded)
    std::raise(received);
}

bool InterruptWatch::is_interrupted() {
  is_heeded = mpi::any(received != 0);
  return is_heeded;
}

void InterruptWatch::outlast_interrupts() {
  outlasts = true;
}

} // namespace ethos
