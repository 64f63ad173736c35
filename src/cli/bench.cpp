#include "cli/bench.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <string>

#include "bench/benchmark.hpp"
#include "bench/faults.hpp"
#include "bench/settings.hpp"
#include "bench/tile.hpp"
#include "cli/arguments.hpp"
#include "cli/bench_answer.hpp"
#include "cli/bench_plan.hpp"
#include "cli/bench_report.hpp"
#include "cli/command.hpp"
#include "cli/console.hpp"
#include "cli/context.hpp"
#include "cli/json.hpp"
#include "cli/lattice_options.hpp"
#include "cli/machine_record.hpp"
#include "cli/options.hpp"
#include "cli/progress.hpp"
#include "cli/report.hpp"
#include "cli/run_rules.hpp"
#include "cli/stencil_options.hpp"
#include "cli/wilson_parameters.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap::cli {
namespace {

/// The prescribed kappa has no exact rho. A rho that agrees with it to the ten digits of a text
/// report is taken to mean it.
bool gives_prescribed_rho(Arguments& args) {
  const double prescribed = rho_from_kappa(bench::Settings().wilson.kappa);
  return args.given("rho") && std::abs(args.number("rho") - prescribed) <= 5e-10;
}

/// Reads the options that define the problem and its operator. A plan needs only these.
bench::Settings read_problem_settings(Arguments& args, const BenchVariant& variant) {
  bench::Settings settings;
  if (const auto only = args.if_given<std::string>("only")) {
    settings.scope = *only == "triad" ? bench::Scope::triad_alone : bench::Scope::stencil_alone;
  }
  settings.sources = args.count("sources");
  settings.wilson = read_wilson_parameters(args);
  if (gives_prescribed_rho(args)) settings.wilson.kappa = bench::Settings().wilson.kappa;
  if (args.text("problem") == "tiled") {
    settings.problem = bench::ProblemKind::tiled;
    settings.wilson.time_boundary = TimeBoundary::periodic;
  }
  variant.read_smearing(args, settings);
  if (args.text("stencil") == variant.own_stencil_name) {
    settings.own_stencil = variant.own_stencil;
  } else {
    read_stencil_options(args, settings.wilson);
  }
  return settings;
}

void read_run_settings(Arguments& args, bench::Settings& settings) {
  settings.repeats = args.count("repeats");
  settings.min_seconds = args.number("min-seconds");
  settings.fault = static_cast<bench::Fault>(
      index_of_name("fault", args.text("break-kernel"), bench::fault_names()));
  if (bench::needs_tiled_problem(settings.fault) && settings.problem != bench::ProblemKind::tiled) {
    throw InputError("only the tiled problem can notice that fault; add --problem tiled");
  }
  const bool is_noticed_alone =
      settings.scope == bench::Scope::stencil_alone && settings.fault == bench::Fault::scale;
  if (settings.scope != bench::Scope::whole && settings.fault != bench::Fault::none &&
      !is_noticed_alone) {
    throw InputError("only a whole run can notice that fault; leave out --only");
  }
  const bool smeared = static_cast<bool>(settings.smear);
  if (settings.fault == bench::Fault::stored &&
      !bench::Tile::has_stored_answer(settings.wilson, smeared)) {
    throw InputError(
        "only the standard operator has a stored answer to notice that fault; leave out --kappa, "
        "--rho, --csw and --smear");
  }
}

Json describe_bench_problem(Arguments& args, const bench::Settings& settings) {
  const bool periodic = settings.wilson.time_boundary == TimeBoundary::periodic;
  const bool smeared = static_cast<bool>(settings.smear);
  Json facts{{"problem", args.text("problem")},
             {"tolerance", SignOptions().tolerance},
             {"time_boundary", periodic ? "periodic" : "antiperiodic"}};
  facts.update(describe_wilson(settings.wilson, settings.smearing, smeared));
  return facts;
}

Report run_bench(Context& context, const BenchVariant& variant) {
  Arguments& args = context.args;
  const Communicator& comm = context.comm;
  bench::Settings settings = read_problem_settings(args, variant);
  Report report;
  report.json_file = args.if_given<std::string>("report");
  report.results = describe_bench_problem(args, settings);
  Json& facts = report.results;
  if (args.flag("plan")) {
    facts.update(describe_plan(context, settings));
    return report;
  }

  read_run_settings(args, settings);
  const bool wants_peak_flops = args.if_given<bool>("peak-flops").value_or(false);
  const Geometry geometry = read_bench_geometry(context, settings);
  const auto ranks_per_node = static_cast<int>(comm.max(comm.ranks_on_node()));
  facts.update(describe_sizes(geometry, settings, ranks_per_node, memory_of_job(comm)));
  // A shipped stencil replaces the last two by report_tuning, and adds its lanes and its tuning.
  facts.update({{"job_id", job_id()}, {"stencil", args.text("stencil")}, {"self_halo", "none"}});
  settings.report_tuning = [&](const WilsonOperator& q) { facts.update(describe_stencil(q)); };
  settings.generate = field_generator(context);
  settings.show_progress = Progress(context, "bench");
  context.warn_of_unused_options();
  warn_about_timing(context);
  const bool defaults_to_quenched = !args.given("problem") &&
                                    settings.problem == bench::ProblemKind::quenched &&
                                    settings.scope == bench::Scope::whole;
  // A text report says so at its end.
  if (defaults_to_quenched && context.as_json && !context.quiet && comm.rank() == 0) {
    print_diagnostic("note", "this runs the quenched problem; tenders ask for --problem tiled");
  }

  if (wants_peak_flops) facts.update(describe_peak_flops(comm));
  const bench::Result result = bench::run(geometry, settings);

  if (result.triad_shrunk) {
    context.warn(
        "the triad was shrunk to fit the memory, so caches may hold it: no shares of it are given");
  }
  if (settings.scope != bench::Scope::whole) {
    report_kernel_alone(report, result, args.text("only"));
    return report;
  }
  report_bench_result(report, result, broken_run_rules(comm, settings, result));
  return report;
}

void check_seconds(double seconds) {
  if (!(seconds >= 0 && seconds <= 1e6)) throw InputError("it must be from 0 to 1e6");
}

/// The usual options of the stencil, with the user's own as the default if there is one.
Options stencil_options_of(const BenchVariant& variant) {
  Options options = stencil_options();
  if (!variant.own_stencil) return options;
  const std::string& name = variant.own_stencil_name;
  for (Option& option : options) {
    if (option.declared->long_name() != "stencil") continue;
    option = {"stencil", value::choice("stencil", {name, "tuned", "reference"}, name),
              name + ", or a shipped one: tuned or reference"};
  }
  return options;
}

}  // namespace

Command bench_command(const BenchVariant& variant) {
  const Options problem{
      {"problem", value::choice("problem", {"quenched", "tiled"}, variant.default_problem),
       "quenched, or tiled: it has a known answer and the same work per site at any size"}};
  const Options run{
      {"repeats", value::count(bench::Settings().repeats, 1, 1000),
       "timed evaluations of the sign function"},
      {"min-seconds", value::number("S", "0", check_seconds),
       "add evaluations until they have taken this long"},
      {"sources", value::count(1, 1, 1000),
       "evaluate this many together, and one alone beside them"},
      {"peak-flops", value::flag(), "also measure the peak rate of arithmetic, in both precisions"},
      {"only", value::choice("kernel", {"triad", "stencil"}),
       "time only the triad or the stencil, and give no figure of merit"},
      {"report", value::output_file(), "write the report there too, as JSON"},
      {"break-kernel", value::choice("fault", bench::fault_names(), "none"),
       fmt::format("see a check fail: {}", fmt::join(bench::fault_names(), ", "))}};
  Command command;
  command.name = "bench";
  command.summary = "measure the figure of merit and its kernels, with verification";
  command.example = "bench --problem tiled --size tiny";
  command.options = problem + bench_size_options() + run + mass_and_clover_options() +
                    variant.smearing_options + stencil_options_of(variant);
  command.run = [variant](Context& context) { return run_bench(context, variant); };
  command.answer = bench_answer;
  return command;
}

}  // namespace minioverlap::cli
