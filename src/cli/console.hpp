#pragma once

// The program's two streams. Results go to standard output, and everything else to standard error.
// No control character but the line feed reaches either.

#include <string>

#include "minioverlap/core/communicator.hpp"

namespace minioverlap::cli {

/// Prints the text on standard output, from rank 0. It is collective, and throws InputError on all
/// ranks if the text cannot be written.
void print_result(const Communicator& comm, const std::string& text);

/// Prints the text as one line on standard error, from the rank that calls it. A failure to write
/// it is ignored.
void print_progress(const std::string& text);

/// Prints the line "minioverlap: KIND: TEXT" on standard error, from the rank that calls it.
void print_diagnostic(const std::string& kind, const std::string& text);

}  // namespace minioverlap::cli
