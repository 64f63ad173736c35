#include "cli/help.hpp"

#include <fmt/core.h>

#include "io/text.hpp"

namespace minioverlap::cli {
namespace {

/// A term, and beside it a text that is wrapped under itself.
std::string help_entry(const std::string& term, const std::string& text) {
  constexpr std::size_t indent = 28;
  constexpr std::size_t width = 100;
  std::string done;
  std::string line = fmt::format("  {:<{}}", term, indent - 2);
  for (const std::string_view word : detail::words(text)) {
    if (line.size() + 1 + word.size() > width)
      done += std::exchange(line, std::string(indent, ' ')) + "\n";
    line.append(" ").append(word);
  }
  return done + line + "\n";
}

}  // namespace

std::string overview(const std::vector<Command>& commands) {
  std::string text =
      "miniOverlap computes sign(Q)v for chiral lattice QCD, with an error bound.\n\n"
      "Usage: [mpirun -np N] minioverlap COMMAND [OPTIONS]\n\n";
  for (const Command& command : commands) text += help_entry(command.name, command.summary);
  return text + "\n" + help_entry("COMMAND --help", "the options of a command") +
         help_entry("--version", "commit, Kokkos version, back end and SIMD width") +
         "\nExit code: 0 done and verified, 1 not certified or not valid, 2 bad input.\n"
         "Example: minioverlap " +
         commands[0].example + "\n";
}

std::string help_for(const Command& command) {
  std::string bare;
  std::string entries;
  for (const Option& option : command.options) {
    if (option.help.empty()) continue;
    const bool is_bare = option.name == command.positional;
    if (is_bare) bare = option.placeholder + " ";
    entries += help_entry(
        is_bare ? option.placeholder : "--" + option.name + " " + option.placeholder,
        option.help + (option.fallback.empty() ? "" : " (default: " + option.fallback + ")"));
  }
  return fmt::format(
      "minioverlap {0}: {1}\n\nUsage: minioverlap {0} {2}[OPTIONS]\n\n{3}\n"
      "Example: minioverlap {4}\n",
      command.name, command.summary, bare, entries, command.example);
}

}  // namespace minioverlap::cli
