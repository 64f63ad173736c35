#define CATCH_CONFIG_RUNNER
#include <iostream>

#include "minioverlap/core/runtime.hpp"
#include "support/catch.hpp"

int main(int argc, char** argv) {
  const minioverlap::Runtime runtime;
  Catch::Session session;
#if CATCH_VERSION_MAJOR >= 3
  // From 3.9 on it would shuffle the tests, differently on each rank.
  session.configData().runOrder = Catch::TestRunOrder::Declared;
#endif
  const int failures = session.run(argc, argv);
  for (const auto& [name, reason] : minioverlap::test::skipped_cases) {
    std::cout << "skipped: " << name << ": " << reason << '\n';
  }
  return failures == 0 ? 0 : 1;
}
