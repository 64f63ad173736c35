#include "cli/report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iostream>
#include <string>
#include <utility>

#include "cli/arguments.hpp"
#include "core/arithmetic.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/files.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::cli {
namespace {

constexpr int schema_version = 1;

/// For each phase: the mean and the greatest of the ranks' seconds, and by what share the greatest
/// exceeds the mean. Collective.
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

/// The same in one line, without the phases that took next to no time.
std::string phases_line(const Json& phases) {
  std::string line;
  for (const auto& item : phases.items()) {
    const auto seconds = item.value()["mean_seconds"].get<double>();
    const double percent = 100 * item.value()["imbalance"].get<double>();
    if (seconds < 0.005) continue;
    line += fmt::format(" {}={:.2f}s", item.key(), seconds);
    if (percent > 0.5) line += fmt::format("(+{:.0f}%)", percent);
  }
  return line.empty() ? "" : "phases:" + line + "\n";
}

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

void Context::warn_of_unused() {
  for (const std::string& origin : args.unused(true)) warn(origin + " had no effect");
}

void print_report(const std::string& command, Context& context, const Report& report) {
  const Json phases = describe_phases(context.comm, report.phases.value_or(phase_seconds()));
  const Json machine = machine_record(context.comm);
  const Json inputs = context.args.resolved();
  const std::string arithmetic = detail::inspect_arithmetic(context.comm).name();
  Json whole{{"schema_version", schema_version}, {"command", command}};
  whole.update(report.results);
  whole.update(report.json_only);
  if (!report.failure.empty()) whole["message"] = report.failure;
  whole.update({{"arithmetic", arithmetic},
                {"phases", phases},
                {"warnings", context.warnings},
                {"inputs", inputs},
                {"build", build_record()},
                {"machine", machine}});
  const std::string json = whole.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
  print_result(context.comm, context.as_json
                                 ? json
                                 : readable(report.results) + "\n" + input_lines(command, inputs) +
                                       version_line() + machine_line(machine, arithmetic) +
                                       phases_line(phases) + report.closing_lines);
  if (report.json_file) write_text(context.comm, *report.json_file, json);
}

Progress::Progress(const Context& context, std::string task)
    : prints_(context.comm.rank() == 0 && !context.quiet), task_(std::move(task)) {}

void Progress::operator()(double fraction, const std::string& state) {
  const double elapsed =
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  if (!first_) first_ = Mark{elapsed, fraction};
  if (!prints_ || elapsed < next_) return;
  next_ = elapsed + std::clamp(elapsed / 4, 2., 60.);
  std::string estimate;
  if (const double gained = fraction - first_->fraction; gained > 0.005) {
    const double left = std::max((elapsed - first_->seconds) * (1 - fraction) / gained, 1.);
    estimate = left < 120 ? fmt::format("; about {:.0f} s left", left)
                          : fmt::format("; about {:.0f} min left", left / 60);
  }
  fmt::print(stderr, "{}: {}{}\n", task_, state, estimate);
}

}  // namespace minioverlap::cli
