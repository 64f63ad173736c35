#include "minioverlap/sign/method.hpp"

#include <algorithm>
#include <string>

namespace minioverlap {

bool SignMethod::uses_option(const std::string& option) const {
  const auto has_that_name = [&](const MethodOption& own) { return own.name() == option; };
  return std::find(options.begin(), options.end(), option) != options.end() ||
         std::any_of(own_options.begin(), own_options.end(), has_that_name);
}

}  // namespace minioverlap
