#define CATCH_CONFIG_RUNNER
#include "minioverlap/core/runtime.hpp"
#include "support/catch.hpp"

int main(int argc, char** argv) {
  const minioverlap::Runtime runtime;
  return Catch::Session().run(argc, argv) == 0 ? 0 : 1;
}
