#include "cli/bench.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <array>
#include <chrono>
#include <cstdlib>
#include <ctime>
#include <numeric>
#include <string>
#include <vector>

#include "bench/timings.hpp"
#include "cli/arguments.hpp"
#include "cli/build_settings.hpp"
#include "cli/command.hpp"
#include "cli/context.hpp"
#include "cli/json.hpp"
#include "cli/machine_record.hpp"
#include "cli/options.hpp"
#include "cli/progress.hpp"
#include "cli/report.hpp"
#include "cli/stencil_options.hpp"
#include "cli/wilson_parameters.hpp"
#include "core/arithmetic.hpp"
#include "core/launch.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/sign/sign_function.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap::cli {
namespace {

using bench::Fault;

/// In the order of Fault.
std::vector<std::string> fault_names() {
  return {"none",     "scale",           "asymmetry", "nan",      "link",    "sparse", "stored",
          "rounding", "single-rounding", "norm",      "identity", "negated", "idle"};
}

bench::Settings settings_of(Arguments& args, const BenchVariant& variant) {
  bench::Settings settings;
  settings.tiled = args.text("problem") == "tiled";
  settings.sources = args.count("sources");
  settings.wilson = read_wilson_parameters(args);
  if (settings.tiled) settings.wilson.time_boundary = TimeBoundary::periodic;
  variant.read_smearing(args, settings);
  if (args.text("stencil") == variant.stencil_name) {
    settings.own_stencil = variant.own_stencil;
  } else {
    read_stencil_options(args, settings.wilson);
  }
  return settings;
}

/// The run rules that the program can see, and that this run breaks.
std::vector<std::string> broken_rules(const Communicator& comm, const bench::Settings& settings,
                                      const bench::Result& result) {
  const bench::Settings defined;
  const WilsonOptions& wilson = settings.wilson;
  const detail::Arithmetic arithmetic = detail::inspect_arithmetic(comm);
  const std::string build = build_settings::build_type;
  std::vector<std::string> broken;
  const auto rule = [&](bool kept, const std::string& otherwise) {
    if (!kept) broken.push_back(otherwise);
  };
  rule(result.failure.empty(), "verification failed");
  rule(wilson.kappa == defined.wilson.kappa,
       fmt::format("kappa is {}, not {}", wilson.kappa, defined.wilson.kappa));
  rule(wilson.csw == 0, fmt::format("csw is {}, not 0", wilson.csw));
  rule(!settings.smear, "the links are smeared");
  rule(settings.sources == 1, fmt::format("there are {} sources, not 1", settings.sources));
  rule(static_cast<int>(result.seconds.size()) >= defined.repeats,
       fmt::format("the timed evaluations number {}, below {}", result.seconds.size(),
                   defined.repeats));
  rule(wilson.self_halo.empty(), "--self-halo adds messages");
  rule(!detail::foreign_launcher_warning(comm),
       "it was started by a launcher that is not its MPI's");
  rule(detail::simulated_ranks() == 0, "the cluster is simulated");
  rule(settings.fault == Fault::none, "--break-kernel puts in a fault");
  rule(!arithmetic.voids_bounds(), "the arithmetic is unsound: " + arithmetic.name());
  rule(build == "Release" || build == "RelWithDebInfo", "this is a debug build");
  return broken;
}

std::string in_utc(std::chrono::system_clock::time_point time) {
  const Index micro =
      std::chrono::duration_cast<std::chrono::microseconds>(time.time_since_epoch()).count();
  const std::time_t seconds = micro / 1000000;
  std::array<char, 32> text{};
  std::strftime(text.data(), text.size(), "%Y-%m-%dT%H:%M:%S", std::gmtime(&seconds));
  return fmt::format("{}.{:06}Z", text.data(), micro % 1000000);
}

Json job_id() {
  for (const char* name : {"SLURM_JOB_ID", "PBS_JOBID", "LSB_JOBID", "FLUX_JOB_ID"}) {
    if (const char* id = std::getenv(name)) return printable(id);
  }
  return {};
}

void describe_evaluations(Json& facts, const bench::Result& result) {
  if (!result.signs.empty()) {
    const SignResult sign = summarise(result.signs);
    facts.update({{"error_bound", *sign.error_bound()},
                  {"matvecs", sign.matvecs},
                  {"single_matvecs", sign.single_matvecs},
                  {"poles", sign.poles},
                  {"shift_window", sign.shift_window}});
    if (result.signs.size() > 1) {
      facts.update({{"sources", result.signs.size()}, {"batch", sign.batch}});
      for (const SignResult& one : result.signs)
        facts["error_bounds"].push_back(*one.error_bound());
    }
  }
  facts.update(
      {{"evaluations", result.seconds.size()},
       {"timed_seconds", std::accumulate(result.seconds.begin(), result.seconds.end(), 0.)}});
  if (result.seconds.empty()) return;
  facts.update({{"started", in_utc(result.started)}, {"ended", in_utc(result.ended)}});
}

void describe_tables(Json& facts, const bench::Result& result) {
  for (const bench::Verification& check : result.checks) {
    facts["checks"].push_back({{"check", check.name},
                               {"measured", check.measured},
                               {"allowed", check.allowed},
                               {"passed", check.passed()}});
  }
  if (!result.failure.empty()) return;
  facts["triad_shrunk"] = result.triad_shrunk;
  const double triad = result.timings.front().bytes / result.timings.front().median();
  for (const bench::Timing& timing : result.timings) {
    const double median = timing.median();
    const double rate = timing.bytes / median;
    facts["kernels"].push_back(
        {{"kernel", timing.kernel},
         {"min_seconds", timing.seconds.front()},
         {"median_seconds", median},
         {"max_seconds", timing.seconds.back()},
         {"gflops", timing.flops / median / 1e9},
         {"gb_per_second", rate / 1e9},
         {"share_of_triad", result.triad_shrunk ? Json() : Json(rate / triad)}});
  }
}

Report run_bench(Context& context, const BenchVariant& variant) {
  Arguments& args = context.args;
  const Communicator& comm = context.comm;
  bench::Settings settings = settings_of(args, variant);
  Report report;
  report.json_file = args.if_given<std::string>("report");
  Json& facts = report.results;
  facts = {{"problem", args.text("problem")},
           {"tolerance", SignOptions().tolerance},
           {"time_boundary", settings.tiled ? "periodic" : "antiperiodic"}};
  facts.update(describe_wilson(settings.wilson, settings.smearing, bool(settings.smear)));
  if (args.flag("plan")) {
    facts.update(plan_bench(context, settings));
    return report;
  }

  settings.repeats = args.count("repeats");
  settings.min_seconds = args.number("min-seconds");
  settings.fault =
      static_cast<Fault>(index_of_name("fault", args.text("break-kernel"), fault_names()));
  if (!settings.tiled && (settings.fault == Fault::link || settings.fault == Fault::stored)) {
    throw InputError("only the tiled problem can notice that fault; add --problem tiled");
  }
  settings.generate = field_generator(context);
  settings.observer = Progress(context, "bench");
  settings.inspect = [&](const WilsonOperator& q) { facts.update(describe_stencil(q)); };
  const Geometry geometry = bench_geometry(context, settings);
  facts.update(describe_sizes(geometry, settings, static_cast<int>(comm.max(comm.ranks_on_node())),
                              available_bytes(comm)));
  facts.update({{"job_id", job_id()}, {"stencil", args.text("stencil")}, {"self_halo", "none"}});
  context.warn_of_unused_options();
  warn_about_timing(context);

  const bench::Result result = bench::run(geometry, settings);
  if (result.triad_shrunk)
    context.warn(
        "the triad was shrunk to fit the memory, so caches may hold it: no shares of it are given");
  const std::vector<std::string> broken = broken_rules(comm, settings, result);
  const bool valid = result.failure.empty();
  facts.update({{"plaquette", result.plaquette}, {"valid", valid}});
  if (valid) facts["fom"] = result.fom;
  facts["conforming"] = broken.empty();
  describe_evaluations(facts, result);
  describe_tables(facts, result);
  report.json_only = {{"nonconforming_because", broken}, {"evaluation_seconds", result.seconds}};
  report.failure = result.failure;
  report.phases = result.phases;
  report.closing_lines =
      (broken.empty() ? "Conforming: yes\n"
                      : fmt::format("Conforming: no ({})\n", fmt::join(broken, "; "))) +
      (valid ? fmt::format("Verification: PASSED\nFOM: {:.6e} sites/s\n", result.fom)
             : "Verification: FAILED\n");
  return report;
}

void check_seconds(double seconds) {
  if (!(seconds >= 0 && seconds <= 1e6)) throw InputError("it must be from 0 to 1e6");
}

}  // namespace

Command bench_command(const BenchVariant& variant) {
  const Options problem{
      {"problem", value::choice("problem", {"quenched", "tiled"}, variant.default_problem),
       "quenched, or tiled: it has a known answer and the same work per site at any size"}};
  const Options run{{"repeats", value::count(bench::Settings().repeats, 1, 1000),
                     "timed evaluations of the sign function"},
                    {"min-seconds", value::number("S", "0", check_seconds),
                     "add evaluations until they have taken this long"},
                    {"sources", value::count(1, 1, 1000),
                     "evaluate this many together, and one alone beside them"},
                    {"report", value::output_file(), "write the report there too, as JSON"},
                    {"break-kernel", value::choice("fault", fault_names(), "none"),
                     fmt::format("see a check fail: {}", fmt::join(fault_names(), ", "))}};
  return {"bench",
          "measure the figure of merit and its kernels, with verification",
          "bench --problem tiled --size tiny",
          problem + bench_size_options() + run + mass_and_clover_options() +
              variant.smearing_options + stencil_options(),
          "",
          [variant](Context& context) { return run_bench(context, variant); }};
}

}  // namespace minioverlap::cli
