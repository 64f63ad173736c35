#include "cli/report.hpp"

#include <fmt/format.h>

#include <exception>
#include <string>

#include "cli/build_record.hpp"
#include "cli/console.hpp"
#include "cli/context.hpp"
#include "cli/control_characters.hpp"
#include "cli/json.hpp"
#include "cli/machine_record.hpp"
#include "cli/readable_results.hpp"
#include "core/arithmetic.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/files.hpp"
#include "minioverlap/core/phases.hpp"

namespace minioverlap::cli {
namespace {

constexpr int schema_version = 1;

/// For each phase: the mean and the greatest of the ranks' seconds, and by what share the greatest
/// exceeds the mean. It is collective.
Json describe_phases(const Communicator& comm, const PhaseSeconds& seconds) {
  Json phases = Json::object();
  for (int i = 0; i < phase_count; ++i) {
    const double mean = comm.sum(seconds.at(i)) / comm.size();
    const double most = comm.max(seconds.at(i));
    phases[to_string(static_cast<Phase>(i))] = {{"mean_seconds", mean},
                                                {"max_seconds", most},
                                                {"imbalance", most > mean ? most / mean - 1 : 0}};
  }
  return phases;
}

/// The phases in one line, without those that took next to no time.
std::string phases_line(const Json& phases) {
  std::string line;
  for (const auto& item : phases.items()) {
    const auto seconds = item.value()["mean_seconds"].get<double>();
    const double imbalance_percent = 100 * item.value()["imbalance"].get<double>();
    if (seconds < 0.005) continue;
    // The key `setup_seconds` means the set-up of the method, so this phase is spelled out.
    const std::string name = item.key() == "setup" ? "field_and_operator" : item.key();
    line += fmt::format(" {}={:.2f}s", name, seconds);
    if (imbalance_percent > 0.5) line += fmt::format("(+{:.0f}%)", imbalance_percent);
  }
  return line.empty() ? "" : "phases:" + line + "\n";
}

/// The command and its inputs. They are written as key=value, so that a search for a result's key
/// followed by a blank finds only the result.
std::string input_lines(const std::string& command, const Json& inputs) {
  constexpr std::size_t line_length = 100;
  std::string full_lines;
  std::string line = "minioverlap " + command + ":";
  for (const auto& item : inputs.items()) {
    const Json& value = item.value();
    if (value == false) continue;
    const std::string word =
        item.key() + "=" +
        (value.is_string() ? as_one_line(value.get<std::string>()) : value.dump());
    if (line.size() + 1 + word.size() > line_length) {
      full_lines += line + "\n";
      line = " ";
    }
    line += " " + word;
  }
  return full_lines + line + "\n";
}

/// What every report says about the run, whatever the command.
Json describe_circumstances(const Context& context, const Report& report) {
  const Json phases = describe_phases(context.comm, report.phases.value_or(phase_seconds()));
  const Json machine = machine_record(context.comm);
  return {{"arithmetic", detail::inspect_arithmetic(context.comm).name()},
          {"phases", phases},
          {"warnings", context.warnings},
          {"inputs", context.args.recorded_inputs()},
          {"build", build_record()},
          {"machine", machine}};
}

std::string report_as_json(const std::string& command, const Report& report,
                           const Json& circumstances) {
  Json whole{{"schema_version", schema_version}, {"command", command}};
  whole.update(report.results);
  whole.update(report.json_only);
  if (!report.failure.empty()) whole["message"] = report.failure;
  whole.update(circumstances);
  // A file name need not be valid UTF-8, and must not stop the report.
  const std::string json =
      whole.dump(2, ' ', /*ensure_ascii=*/false, Json::error_handler_t::replace);
  return with_controls_escaped(json) + "\n";
}

std::string report_as_text(const std::string& command, const Report& report,
                           const Json& circumstances) {
  std::string text = readable_results(report.results) + group_heading("This run");
  text += input_lines(command, circumstances["inputs"]);
  text += version_line();
  text += machine_line(circumstances["machine"], circumstances["arithmetic"].get<std::string>());
  text += phases_line(circumstances["phases"]);
  return text + group_heading("Answer") + report.answer + report.closing_lines;
}

}  // namespace

void print_report(const std::string& command, const Context& context, const Report& report) {
  const Json circumstances = describe_circumstances(context, report);
  const std::string json = report_as_json(command, report, circumstances);

  // If one of the two places cannot take the report, the other still gets it.
  std::exception_ptr file_error;
  try {
    if (report.json_file) write_text(context.comm, *report.json_file, json);
  } catch (const InputError&) {
    file_error = std::current_exception();
  }
  if (context.as_json) {
    print_result(context.comm, json);
  } else if (context.brief) {
    print_result(context.comm, report.answer + report.closing_lines);
  } else {
    print_result(context.comm, report_as_text(command, report, circumstances));
  }
  if (file_error) std::rethrow_exception(file_error);
}

}  // namespace minioverlap::cli
