#include <ethos/ethos.h>

int main(int argc, char **argv) {
  return ethos::run_program(argc, argv);
}
