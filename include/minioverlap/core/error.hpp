#pragma once

#include <stdexcept>

namespace minioverlap {

/// A bad option, file or argument. The message is one line and names the cause.
/// A collective function throws it on every rank or on none.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace minioverlap
