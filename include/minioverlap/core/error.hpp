#pragma once

// The exception for mistakes that the user can mend, and a way to say what a mistake is about.

#include <stdexcept>
#include <string>

namespace minioverlap {

/// A bad option, file or argument. The message is one line and names the cause.
/// A collective function throws it on every rank or on none.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Returns work(), putting `subject`, such as a path, before the message of any InputError.
template <class Work>
auto about(const std::string& subject, const Work& work) {
  try {
    return work();
  } catch (const InputError& error) {
    throw InputError(subject + ": " + error.what());
  }
}

}  // namespace minioverlap
