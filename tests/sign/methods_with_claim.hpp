#pragma once

// Tests take their methods from the registry, so that a new one is tested without being named.

#include <string>
#include <vector>

#include "minioverlap/sign/method.hpp"
#include "minioverlap/sign/registry.hpp"

namespace minioverlap::test {

inline std::vector<std::string> methods_with_claim(ErrorClaim claim) {
  std::vector<std::string> names;
  for (const SignMethod& method : sign_methods()) {
    if (method.error_claim == claim) names.push_back(method.name);
  }
  return names;
}

}  // namespace minioverlap::test
