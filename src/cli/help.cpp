#include "cli/help.hpp"

#include <fmt/core.h>

#include <sstream>

namespace minioverlap::cli {

std::string overview(const std::vector<Command>& commands) {
  const auto entry = [](const std::string& term, const std::string& text) {
    return fmt::format("  {:<18} {}\n", term, text);
  };
  std::string text =
      "miniOverlap computes sign(Q)v for chiral lattice QCD, with an error bound.\n\n"
      "Usage: [mpirun -np N] minioverlap COMMAND [OPTIONS]\n\n";
  for (const Command& command : commands) text += entry(command.name, command.summary);
  return text + "\n" + entry("COMMAND --help", "the options of a command") +
         entry("--version", "commit, Kokkos version, back end and SIMD width") +
         entry("--kokkos-...", "go to Kokkos, as in --kokkos-num-threads=4") +
         "\nExit code: 0 done and verified, 1 not certified or not valid, 2 bad input.\n"
         "Example: minioverlap " +
         commands[0].example + "\n";
}

std::string help_for(const Command& command) {
  constexpr unsigned columns = 100;
  po::options_description shown("Options, with any default in brackets", columns);
  std::string bare;
  for (const Option& option : command.options) {
    if (!option.declared->description().empty()) shown.add(option.declared);
    if (option.declared->long_name() != command.positional) continue;
    bare = fmt::format("[--{}] {} ", command.positional, option.declared->format_parameter());
  }
  std::ostringstream entries;
  entries << shown;
  return fmt::format(
      "minioverlap {0}: {1}\n\nUsage: minioverlap {0} {2}[OPTIONS]\n\n{3}\n"
      "Example: minioverlap {4}\n",
      command.name, command.summary, bare, entries.str(), command.example);
}

}  // namespace minioverlap::cli
