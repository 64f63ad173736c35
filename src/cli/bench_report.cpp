#include "cli/bench_report.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <array>
#include <chrono>
#include <cstdlib>
#include <ctime>
#include <numeric>
#include <string>
#include <vector>

#include "bench/benchmark.hpp"
#include "bench/figure_of_merit.hpp"
#include "bench/peak_flops.hpp"
#include "bench/timing.hpp"
#include "bench/verification.hpp"
#include "cli/json.hpp"
#include "cli/report.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/sign/sign_function.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap::cli {
namespace {

/// In the form of ISO 8601, to the microsecond.
std::string in_utc(std::chrono::system_clock::time_point time) {
  const Index microseconds =
      std::chrono::duration_cast<std::chrono::microseconds>(time.time_since_epoch()).count();
  const std::time_t seconds = microseconds / 1000000;
  std::array<char, 32> text{};
  std::strftime(text.data(), text.size(), "%Y-%m-%dT%H:%M:%S", std::gmtime(&seconds));
  return fmt::format("{}.{:06}Z", text.data(), microseconds % 1000000);
}

/// The bound and the work of one certified evaluation, which has a result for each source.
Json describe_timed_sign(const std::vector<SignResult>& signs) {
  const SignResult summary = summarise(signs);
  Json facts{{"error_bound", *summary.error_bound()},
             {"matvecs", summary.matvecs},
             {"single_matvecs", summary.single_matvecs},
             {"poles", summary.poles},
             {"shift_window", summary.shift_window}};
  if (signs.size() > 1) {
    facts.update({{"sources", signs.size()}, {"batch", summary.batch}});
    for (const SignResult& one : signs) facts["error_bounds"].push_back(*one.error_bound());
  }
  return facts;
}

/// How many evaluations were timed, for how long, and when.
Json describe_timed_span(const bench::FigureOfMerit& figure) {
  const std::vector<double>& seconds = figure.seconds;
  Json facts{{"evaluations", seconds.size()},
             {"timed_seconds", std::accumulate(seconds.begin(), seconds.end(), 0.)}};
  if (!seconds.empty()) {
    facts.update({{"started", in_utc(figure.started)}, {"ended", in_utc(figure.ended)}});
  }
  return facts;
}

Json table_of_checks(const std::vector<bench::CheckResult>& checks) {
  Json table = Json::array();
  for (const bench::CheckResult& check : checks) {
    table.push_back({{"check", check.name},
                     {"measured", check.measured},
                     {"allowed", check.allowed},
                     {"passed", check.passed()}});
  }
  return table;
}

Json table_of_kernels(const bench::Result& result) {
  const bench::Timing& triad = result.timings.front();
  const double triad_bandwidth = triad.bytes / triad.median();
  const bool has_shares = triad.kernel == "triad" && !result.triad_shrunk;
  Json table = Json::array();
  for (const bench::Timing& timing : result.timings) {
    const double median = timing.median();
    const double bandwidth = timing.bytes / median;
    table.push_back({{"kernel", timing.kernel},
                     {"min_seconds", timing.seconds.front()},
                     {"median_seconds", median},
                     {"max_seconds", timing.seconds.back()},
                     {"gflops", timing.flops / median / 1e9},
                     {"gb_per_second", bandwidth / 1e9},
                     {"share_of_triad", has_shares ? Json(bandwidth / triad_bandwidth) : Json()}});
  }
  return table;
}

/// Test harnesses look for these lines, so their form must not change.
std::string verdict_lines(const bench::Result& result,
                          const std::vector<std::string>& broken_rules) {
  std::string lines = "Conforming: yes\n";
  if (!broken_rules.empty()) {
    lines = fmt::format("Conforming: no ({})\n", fmt::join(broken_rules, "; "));
  }
  if (!result.is_valid()) return lines + "Verification: FAILED\n";
  return lines + fmt::format("Verification: PASSED\nFOM: {:.6e} sites/s\n",
                             result.figure_of_merit.sites_per_second);
}

}  // namespace

Json job_id() {
  for (const char* variable : {"SLURM_JOB_ID", "PBS_JOBID", "LSB_JOBID", "FLUX_JOB_ID"}) {
    if (const char* id = std::getenv(variable)) return printable(id);
  }
  return {};
}

void report_bench_result(Report& report, const bench::Result& result,
                         const std::vector<std::string>& broken_rules) {
  const bench::FigureOfMerit& figure = result.figure_of_merit;
  Json& facts = report.results;
  facts["plaquette"] = result.plaquette;
  facts["valid"] = result.is_valid();
  if (result.is_valid()) facts["fom"] = figure.sites_per_second;
  facts["conforming"] = broken_rules.empty();
  if (!figure.last_signs.empty()) facts.update(describe_timed_sign(figure.last_signs));
  facts.update(describe_timed_span(figure));
  facts["checks"] = table_of_checks(result.checks);
  if (result.is_valid()) {
    facts["triad_shrunk"] = result.triad_shrunk;
    facts["kernels"] = table_of_kernels(result);
  }

  report.json_only = {{"nonconforming_because", broken_rules},
                      {"evaluation_seconds", figure.seconds}};
  report.failure = result.failure;
  report.phases = figure.phases;
  report.closing_lines = verdict_lines(result, broken_rules);
}

void report_kernel_alone(Report& report, const bench::Result& result, const std::string& kernel) {
  Json& facts = report.results;
  facts["only"] = kernel;
  facts["valid"] = result.is_valid();
  if (!result.checks.empty()) facts["checks"] = table_of_checks(result.checks);
  if (kernel == "triad") facts["triad_shrunk"] = result.triad_shrunk;
  if (result.is_valid()) facts["kernels"] = table_of_kernels(result);
  report.failure = result.failure;
}

Json describe_peak_flops(const Communicator& comm) {
  const bench::PeakFlops peak = bench::measure_peak_flops(comm);
  return {{"peak_gflops", or_null(peak.in_double)},
          {"peak_single_gflops", or_null(peak.in_single)}};
}

}  // namespace minioverlap::cli
