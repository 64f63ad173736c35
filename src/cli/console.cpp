#include "cli/console.hpp"

#include <algorithm>
#include <iostream>
#include <string>

#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/error.hpp"

namespace minioverlap::cli {

void print_result(const Communicator& comm, const std::string& text) {
  comm.share_errors([&] {
    if (comm.rank() != 0) return;
    std::cout << text << std::flush;
    if (!std::cout) throw InputError("cannot write the report to standard output");
  });
}

void print_diagnostic(const std::string& kind, std::string text) {
  // A message may quote a file name, which may hold any character.
  const auto is_control = [](unsigned char c) { return c < ' '; };
  std::replace_if(text.begin(), text.end(), is_control, ' ');
  std::cerr << "minioverlap: " + kind + ": " + text + "\n";
}

}  // namespace minioverlap::cli
