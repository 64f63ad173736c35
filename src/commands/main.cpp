// The program `minioverlap`: its commands, and how one is chosen.

#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <string>
#include <variant>
#include <vector>

#include "bench/benchmark.hpp"
#include "cli/arguments.hpp"
#include "cli/bench.hpp"
#include "cli/command.hpp"
#include "commands/commands.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/lattice/gamma_basis.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/smearing/smearing.hpp"

namespace minioverlap::cli {

namespace {

void read_bench_smearing(Arguments& args, bench::Settings& settings) {
  const Smearing smearing = smearing_of(args);
  settings.smearing = to_string(smearing);
  if (!smearing.changes_links()) return;
  settings.smear = [smearing](const GaugeField& field) { return smear(field, smearing); };
}

std::vector<Command> all_commands() {
  return {
      sign_command(),
      compare_command(),
      approx_command(),
      spectrum_command(),
      solve_command(),
      index_command(),
      check_command(),
      propagator_command(),
      gauge_info_command(),
      gauge_generate_command(),
      gauge_convert_command(),
      reproduce_command(),
      bench_command({"quenched", smearing_options() + gamma_basis_options(), read_bench_smearing})};
}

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

std::variant<const Command*, std::string> choose_command(const Program& program,
                                                         std::vector<std::string>& words) {
  const std::vector<Command>& commands = program.commands;
  const int name_words = !words.empty() && words[0] == "gauge" ? 2 : 1;
  if (static_cast<int>(words.size()) < name_words || words[name_words - 1].rfind('-', 0) == 0 ||
      words[0] == "help") {
    if (asks_for_help(words) || std::count(words.begin(), words.end(), "help") > 0) {
      return overview(commands);
    }
    throw InputError(name_words == 2 ? "gauge takes info, generate or convert"
                                     : "no command comes first; 'minioverlap --help' lists them");
  }
  std::vector<std::string> names(commands.size());
  std::transform(commands.begin(), commands.end(), names.begin(), std::mem_fn(&Command::name));
  const std::string name = name_words == 2 ? words[0] + " " + words[1] : words[0];
  words.erase(words.begin(), words.begin() + name_words);
  return &commands[index_of_name("command", name, names)];
}

}  // namespace
}  // namespace minioverlap::cli

int main(int argc, char** argv) {
  using namespace minioverlap::cli;
  return run_program(argc, argv, [] {
    return Program{"minioverlap", all_commands(), choose_command};
  });
}
