#include "cli/bench.hpp"

#include <fmt/core.h>

#include "cli/lattice_options.hpp"
#include "cli/machine.hpp"
#include "cli/progress.hpp"
#include "cli/stencil_options.hpp"
#include "minioverlap/core/names.hpp"

namespace minioverlap::cli {
namespace {

/// In the order of SpoiledOperator::Fault.
std::vector<std::string> fault_names() { return {"none", "scale", "asymmetry", "nan", "link"}; }

Geometry bench_geometry(Context& context) {
  Arguments& args = context.args;
  if (int{args.given("size")} + int{args.given("lattice")} + int{args.given("local-lattice")} > 1) {
    throw InputError("give only one of --size, --lattice and --local-lattice");
  }
  if (args.given("lattice")) return geometry_of(context);
  const auto grid = args.if_given<Coordinates>("rank-grid");
  if (const auto local = args.if_given<Coordinates>("local-lattice")) {
    return bench::weak_scaling_geometry(context.comm, *local, grid);
  }
  return {context.comm, bench::extents_of_size(args.text("size")), grid};
}

Json describe_bench(const Geometry& geometry, const bench::Result& result, const Json& stencil) {
  Json facts{{"dims", to_list(geometry.extents())},
             {"rank_grid", to_list(geometry.grid())},
             {"plaquette", result.plaquette}};
  facts.update(stencil);
  if (const auto& sign = result.sign) {
    facts.update({{"error_bound", *sign->error_bound()},
                  {"matvecs", sign->matvecs},
                  {"single_matvecs", sign->single_matvecs},
                  {"poles", sign->poles},
                  {"shift_window", sign->shift_window}});
    if (result.error_bounds.size() > 1) {
      facts.update({{"sources", result.error_bounds.size()},
                    {"batch", sign->batch},
                    {"error_bounds", result.error_bounds}});
    }
  }
  facts["valid"] = result.failure.empty();
  for (const bench::Verification& check : result.checks) {
    facts["checks"].push_back({{"check", check.name},
                               {"measured", check.measured},
                               {"allowed", check.allowed},
                               {"passed", check.passed()}});
  }
  if (result.failure.empty()) facts["fom"] = result.fom;
  for (const bench::KernelSpeed& speed : result.kernels) {
    facts["kernels"].push_back({{"kernel", speed.kernel},
                                {"min_seconds", speed.min_seconds},
                                {"median_seconds", speed.median_seconds},
                                {"max_seconds", speed.max_seconds},
                                {"gflops", speed.gflops},
                                {"gb_per_second", speed.gb_per_second},
                                {"share_of_triad", speed.share_of_triad}});
  }
  return facts;
}

Report run_bench(Context& context,
                 const std::function<void(Arguments&, bench::Settings&)>& read_more) {
  const Geometry geometry = bench_geometry(context);
  const auto fault = static_cast<bench::SpoiledOperator::Fault>(
      index_of_name("fault", context.args.text("break-kernel"), fault_names()));
  const std::string problem = context.args.text("problem");
  bench::Settings settings{context.args.count("repeats"),
                           fault,
                           field_generator(context),
                           Progress(context, "bench"),
                           context.args.count("sources"),
                           wilson_of(context.args),
                           problem == "tiled"};
  read_more(context.args, settings);
  read_stencil_options(context.args, settings.wilson);
  Json stencil = Json::object();
  settings.inspect = [&](const WilsonOperator& q) { stencil = describe_stencil(q); };
  if (settings.tiled) settings.wilson.time_boundary = TimeBoundary::periodic;
  bench::check_settings(geometry, settings);
  warn_about_timing(context);

  const bench::Result result = bench::run(geometry, settings);
  Json facts{{"problem", problem},
             {"tolerance", SignOptions().tolerance},
             {"time_boundary", settings.tiled ? "periodic" : "antiperiodic"}};
  facts.update(describe_wilson(settings.wilson, settings.smearing, bool(settings.smear)));
  facts.update(describe_bench(geometry, result, stencil));
  return {facts, result.failure,
          result.failure.empty()
              ? fmt::format("Verification: PASSED\nFOM: {:.6e} sites/s\n", result.fom)
              : "Verification: FAILED\n",
          result.phases};
}

}  // namespace

Command bench_command(const std::string& default_problem, const Options& operator_options,
                      const std::function<void(Arguments&, bench::Settings&)>& read_more) {
  return {
      "bench", "measure the figure of merit and its kernels, with verification",
      "bench --problem tiled --size tiny",
      Options{{"problem", value::choice("problem", {"quenched", "tiled"}, default_problem),
               "quenched, or tiled: it has a known answer and the same work per site at any size"},
              {"size", value::choice("size", bench::size_names(), "small"),
               "tiny (8^4), small (16^4), medium (24^3x48), large (48^3x96)"},
              {"lattice", value::extents(), "any other lattice"},
              {"local-lattice", value::extents(), "the lattice of each rank, for weak scaling"},
              rank_grid_option(),
              {"repeats", value::count(3, 1, 1000), "timed evaluations of the sign function"},
              {"sources", value::count(1, 1, 1000),
               "evaluate so many together, and one alone beside them"},
              {"break-kernel", value::choice("fault", fault_names(), "none"),
               "see verification fail: spoil Q by scale, asymmetry or nan, or one tiled link"}} +
          operator_options + stencil_options(),
      [read_more](Context& context) { return run_bench(context, read_more); }};
}

int run_bench_program(int argc, char** argv) {
  return run_program(argc, argv, [] {
    const Options smear{{"smear", value::choice("smearing", {"none"}, "none"),
                         "only 'minioverlap bench' can smear"}};
    Command command = bench_command(
        "tiled", mass_and_clover_options() + smear,
        [](Arguments& args, bench::Settings& settings) { settings.smearing = args.text("smear"); });
    command.example = "--size tiny";
    return Program{"minioverlap-bench", {command}};
  });
}

}  // namespace minioverlap::cli
