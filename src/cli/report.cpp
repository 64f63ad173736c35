#include "cli/report.hpp"

#include <iostream>

#include "cli/machine.hpp"
#include "cli/phases.hpp"
#include "cli/tables.hpp"

namespace minioverlap::cli {
namespace {

constexpr int schema_version = 1;

/// The command and its inputs, as key=value, so that a search for a result's key and a blank finds
/// only the result.
std::string input_lines(const std::string& command, const Json& inputs) {
  constexpr std::size_t columns = 100;
  std::string done;
  std::string line = "minioverlap " + command + ":";
  for (const auto& item : inputs.items()) {
    const Json& value = item.value();
    if (value == false) continue;
    const std::string word =
        item.key() + "=" + (value.is_string() ? value.get<std::string>() : value.dump());
    if (line.size() + 1 + word.size() > columns) done += std::exchange(line, " ") + "\n";
    line += " " + word;
  }
  return done + line + "\n";
}

}  // namespace

void print_result(const Communicator& comm, const std::string& text) {
  comm.share_errors([&] {
    if (comm.rank() == 0 && !(std::cout << text << std::flush)) {
      throw InputError("cannot write the report to standard output");
    }
  });
}

void print_diagnostic(const std::string& kind, std::string text) {
  // A message may quote a file name, which may hold anything.
  std::replace_if(
      text.begin(), text.end(), [](unsigned char c) { return c < ' '; }, ' ');
  std::cerr << "minioverlap: " + kind + ": " + text + "\n";
}

void Context::warn(const std::string& text) {
  warnings.push_back(text);
  if (comm.rank() == 0) print_diagnostic("warning", text);
}

void print_report(const std::string& command, Context& context, Report report) {
  const Json phases = describe_phases(context.comm, report.phases.value_or(phase_seconds()));
  const Json machine = machine_record(context.comm);
  const Json inputs = context.args.resolved();
  if (!context.as_json) {
    print_result(context.comm, readable(report.results) + "\n" + input_lines(command, inputs) +
                                   version_line() + machine_line(machine) + phases_line(phases) +
                                   report.closing_lines);
    return;
  }
  if (!report.failure.empty()) report.results["message"] = report.failure;
  Json whole{{"schema_version", schema_version}, {"command", command}};
  whole.update(report.results);
  whole.update({{"phases", phases},
                {"warnings", context.warnings},
                {"inputs", inputs},
                {"build", build_record()},
                {"machine", machine}});
  print_result(context.comm, whole.dump(2, ' ', false, Json::error_handler_t::replace) + "\n");
}

}  // namespace minioverlap::cli
