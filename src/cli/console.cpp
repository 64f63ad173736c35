#include "cli/console.hpp"

#include <iostream>
#include <string>

#include "cli/control_characters.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/error.hpp"

namespace minioverlap::cli {

void print_result(const Communicator& comm, const std::string& text) {
  comm.share_errors([&] {
    if (comm.rank() != 0) return;
    std::cout << as_plain_lines(text) << std::flush;
    if (!std::cout) throw InputError("cannot write the report to standard output");
  });
}

void print_progress(const std::string& text) { std::cerr << as_one_line(text) + "\n"; }

void print_diagnostic(const std::string& kind, const std::string& text) {
  print_progress("minioverlap: " + kind + ": " + text);
}

}  // namespace minioverlap::cli
