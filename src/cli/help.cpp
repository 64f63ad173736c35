#include "cli/help.hpp"

#include <fmt/format.h>

#include <map>
#include <sstream>
#include <string>

#include "cli/command.hpp"
#include "cli/name_groups.hpp"
#include "cli/options.hpp"
#include "cli/program.hpp"

namespace minioverlap::cli {
namespace {

std::string help_entry(const std::string& term, const std::string& meaning) {
  return fmt::format("  {:<18} {}\n", term, meaning);
}

/// An option that no group lists goes with the one that is declared before it.
std::map<std::string, Options> shown_options_by_title(const Options& options,
                                                      const NameGroups& groups) {
  std::map<std::string, Options> shown;
  std::string title = groups.front().title;
  for (const Option& option : options) {
    if (option.declared->description().empty()) continue;
    title = title_of(option.declared->long_name(), groups).value_or(title);
    shown[title].push_back(option);
  }
  return shown;
}

std::string option_list(const Options& options) {
  constexpr unsigned line_length = 100;
  const NameGroups groups = option_groups();
  const std::map<std::string, Options> shown = shown_options_by_title(options, groups);
  po::options_description all(line_length);
  for (const NameGroup& group : groups) {
    if (shown.count(group.title) == 0) continue;
    po::options_description part(group.title, line_length);
    for (const Option& option : shown.at(group.title)) part.add(option.declared);
    all.add(part);
  }
  std::ostringstream text;
  text << "An option's default stands in brackets.\n" << all;
  return text.str();
}

/// For example "[--gauge] FILE ". It is empty if the command takes no word without dashes.
std::string positional_usage(const Command& command) {
  for (const Option& option : command.options) {
    if (option.declared->long_name() == command.positional) {
      return fmt::format("[--{}] {} ", command.positional, option.declared->format_parameter());
    }
  }
  return "";
}

}  // namespace

std::string program_help(const Program& program) {
  std::string text =
      "miniOverlap computes sign(Q)v for chiral lattice QCD, with an error bound.\n\n"
      "Usage: [mpirun -np N] minioverlap COMMAND [OPTIONS]\n\n";
  for (const Command& command : program.commands) text += help_entry(command.name, command.summary);
  text += "\n";
  text += help_entry("COMMAND --help", "the options of a command");
  text += help_entry("--version", "commit, Kokkos version, back end and SIMD width");
  text += help_entry("--kokkos-...", "go to Kokkos, as in --kokkos-num-threads=4");
  text += program.more_help;
  text += "\nExit code: 0 done and verified, 1 not certified or not valid, 2 bad input.\n";
  return text + "Example: minioverlap " + program.commands[0].example + "\n";
}

std::string command_help(const Program& program, const Command& command) {
  std::string call = program.name;
  std::string example = command.example;
  if (program.has_several_commands()) {
    call += " " + command.name;
  } else {
    example.erase(0, command.name.size() + 1);
  }
  return fmt::format("{0}: {1}\n\nUsage: {0} {2}[OPTIONS]\n{3}\nExample: {4} {5}\n", call,
                     command.summary, positional_usage(command), option_list(command.options),
                     program.name, example);
}

}  // namespace minioverlap::cli
