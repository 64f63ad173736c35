#include "minioverlap/sign/method.hpp"

#include <algorithm>
#include <string>

namespace minioverlap {

bool SignMethod::uses_option(const std::string& option) const {
  return std::find(options.begin(), options.end(), option) != options.end();
}

}  // namespace minioverlap
