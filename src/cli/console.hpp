#pragma once

// The program's two streams. Results go to standard output, and everything else to standard error.

#include <string>

#include "minioverlap/core/communicator.hpp"

namespace minioverlap::cli {

/// Prints the text on standard output, from rank 0. It is collective, and throws InputError on all
/// ranks if the text cannot be written.
void print_result(const Communicator& comm, const std::string& text);

/// Prints the line "minioverlap: KIND: TEXT" on standard error, from the rank that calls it.
void print_diagnostic(const std::string& kind, std::string text);

}  // namespace minioverlap::cli
