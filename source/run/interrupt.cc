#include <ethos/base/mpi.h>
#include <ethos/run/interrupt.h>

#include <array>
#include <csignal>

namespace ethos {

namespace {
constexpr std::array<int, 2> signals = {SIGINT, SIGTERM};
std::array<struct sigaction, 2> earlier;
volatile std::sig_atomic_t received = 0;
} // namespace

InterruptWatch::InterruptWatch() {
  received = 0;
  struct sigaction action {};
  action.sa_handler = [](int) { received = 1; };
  action.sa_flags = static_cast<int>(SA_RESETHAND | SA_RESTART);
  for (std::size_t i = 0; i < signals.size(); ++i)
    sigaction(signals[i], &action, &earlier[i]);
}

InterruptWatch::~InterruptWatch() {
  for (std::size_t i = 0; i < signals.size(); ++i)
    sigaction(signals[i], &earlier[i], nullptr);
}

bool InterruptWatch::is_interrupted() {
  return mpi::any(received != 0);
}

} // namespace ethos
