#include <fmt/core.h>

#include "cli/bench/kernels.hpp"
#include "cli/bench/verification.hpp"
#include "cli/fields.hpp"
#include "cli/machine.hpp"
#include "cli/progress.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/sign/sign_function.hpp"

namespace minioverlap::cli {
namespace {

using Fault = SpoiledOperator::Fault;

/// The lattice that doubles the local one, shortest direction first, until it has enough ranks.
Geometry weak_scaling_geometry(Context& context) {
  const Coordinates local = context.args.extents("local-lattice");
  check_extents(local);
  if (const auto grid = context.args.optional_extents("rank-grid")) {
    return {context.comm, local * *grid, grid};
  }
  Coordinates grid{{1, 1, 1, 1}};
  for (int left = context.comm.size(), factor = 2; left > 1;) {
    while (left % factor != 0) ++factor;
    int shortest = time_direction;
    for (const int mu : {2, 1, 0}) {
      if ((local * grid)[mu] < (local * grid)[shortest]) shortest = mu;
    }
    grid[shortest] *= factor;
    left /= factor;
  }
  return {context.comm, local * grid, grid};
}

Geometry bench_geometry(Context& context) {
  Arguments& args = context.args;
  if (int{args.given("size")} + int{args.given("lattice")} + int{args.given("local-lattice")} > 1) {
    throw InputError("give only one of --size, --lattice and --local-lattice");
  }
  if (args.given("lattice")) return geometry_of(context);
  if (args.given("local-lattice")) return weak_scaling_geometry(context);
  const std::map<std::string, Coordinates> sizes{{"tiny", {{8, 8, 8, 8}}},
                                                 {"small", {{16, 16, 16, 16}}},
                                                 {"medium", {{24, 24, 24, 48}}},
                                                 {"large", {{48, 48, 48, 96}}}};
  return {context.comm, sizes.at(args.choice("size", {"tiny", "small", "medium", "large"})),
          args.optional_extents("rank-grid")};
}

Fault fault_of(Arguments& args) {
  const std::vector<std::string> names{"none", "scale", "asymmetry", "nan"};
  const std::string name = args.choice("break-kernel", names);
  return static_cast<Fault>(std::find(names.begin(), names.end(), name) - names.begin());
}

/// Part of the definition of the figure of merit. A few sweeps from unit links come near the
/// plaquette of the paper's fields, and leave none of the near-zero modes whose number and size
/// would change with the volume.
HeatbathOptions bench_field() {
  HeatbathOptions options;
  options.sweeps = 6;
  options.overrelaxations = 0;
  options.hot_start = false;
  return options;
}

class Benchmark {
 public:
  Benchmark(const Geometry& geometry, Fault fault)
      : geometry_(geometry), fault_(fault), progress_(geometry.comm(), "bench") {}

  void run(int repeats) {
    constexpr double rounding = 1e-12;
    verify("free_field", free_field_error(geometry_, fault_), rounding);
    timings_.push_back(time_triad(geometry_.comm()));
    std::optional<GaugeField> field = generate_field(geometry_, bench_field());
    const WilsonOperator q(*field);
    facts_.update({{"plaquette", q.plaquette()}, {"lanes", q.lanes()}});
    verify("hermiticity", hermiticity_error(SpoiledOperator(q, fault_)), rounding);
    if (!failure_.empty()) return;

    progress_.update(0, "timing the kernels");
    timings_.push_back(time_stencil(q));
    timings_.push_back(time_single_stencil(q));
    if (SparseBaseline::fits(geometry_)) {
      const SparseBaseline sparse(*field, q.options().kappa);
      verify("sparse_matrix", sparse.distance_from(q), rounding);
      timings_.push_back(time_sparse(sparse, geometry_));
    }
    field.reset();
    timings_.push_back(time_halo(q));
    timings_.push_back(time_global_sum(geometry_.comm()));
    timings_.push_back(time_shift_update(q.space()));
    time_sign(q, repeats);
  }

  Report report() const {
    const bool valid = failure_.empty();
    Report report{
        {{"dims", to_list(geometry_.extents())}, {"rank_grid", to_list(geometry_.grid())}},
        failure_,
        valid ? "Verification: PASSED\n" : "Verification: FAILED\n"};
    report.results.update(facts_);
    report.results.update({{"valid", valid}, {"checks", checks_}});
    if (!valid) return report;

    const double fom = sites() / timings_.back().median();
    report.results.update({{"fom", fom}, {"kernels", kernel_rows()}});
    report.closing_lines += fmt::format("FOM: {:.6e} sites/s\n", fom);
    return report;
  }

 private:
  double sites() const { return static_cast<double>(geometry_.extents().volume()); }

  /// A NaN fails too.
  void verify(const std::string& name, double measured, double allowed) {
    const bool passed = measured <= allowed;
    checks_.push_back(
        {{"check", name}, {"measured", measured}, {"allowed", allowed}, {"passed", passed}});
    if (passed || !failure_.empty()) return;
    failure_ = fmt::format("the {} check gives {:.2e}, above {:.2e}", name, measured, allowed);
  }

  /// The first evaluation, x = sign(v), is not timed. Each timed one must give v back from x.
  void time_sign(const HermitianOperator& q, int repeats) {
    const VectorSpace& space = q.space();
    const Vector v = space.zeros();
    const Vector x = space.zeros();
    const Vector y = space.zeros();
    q.fill_random(v, 1);
    SignFunction sign(q);
    Progress progress(space.comm, "bench");
    const SignResult first = sign.apply(x, v);
    SignResult result = first;
    Timing timing{"sign"};
    double worst = 0;
    for (int done = 1; done <= repeats && result.certified(); ++done) {
      progress.update(done / (repeats + 1.), fmt::format("sign {} of {}", done + 1, repeats + 1));
      timing.add(space.comm, [&] { result = sign.apply(y, x); });
      worst = std::max(relative_distance(space, y, v), worst);
    }
    if (!result.certified()) {
      failure_ = "the sign function is not certified: " + result.message;
      return;
    }
    verify("sign_squared", worst, *first.error_bound() + *result.error_bound());
    const auto matvecs = static_cast<double>(result.matvecs);
    timing.flops = flops_per_site * sites() * matvecs;
    timing.bytes =
        bytes_per_site * sites() * (matvecs - 0.5 * static_cast<double>(result.single_matvecs));
    timings_.push_back(timing);
    facts_.update({{"error_bound", *result.error_bound()},
                   {"matvecs", result.matvecs},
                   {"single_matvecs", result.single_matvecs},
                   {"poles", result.poles},
                   {"shift_window", result.shift_window}});
  }

  Json kernel_rows() const {
    const double triad = timings_[0].bytes / timings_[0].median();
    Json rows = Json::array();
    for (const Timing& timing : timings_) {
      const double median = timing.median();
      rows.push_back({{"kernel", timing.kernel},
                      {"min_seconds", timing.seconds.front()},
                      {"median_seconds", median},
                      {"max_seconds", timing.seconds.back()},
                      {"gflops", timing.flops / median / 1e9},
                      {"gb_per_second", timing.bytes / median / 1e9},
                      {"share_of_triad", timing.bytes / median / triad}});
    }
    return rows;
  }

  Geometry geometry_;
  Fault fault_;
  Progress progress_;
  std::vector<Timing> timings_;
  Json facts_ = Json::object();
  Json checks_ = Json::array();
  std::string failure_;
};

Report run_bench(Context& context) {
  const Geometry geometry = bench_geometry(context);
  const int repeats = context.args.count("repeats", 1, 1000);
  Benchmark benchmark(geometry, fault_of(context.args));
  constexpr double least_vectors = 40;
  require_memory(context.comm,
                 GaugeField::bytes(geometry) + WilsonOperator::bytes(geometry) +
                     least_vectors * 24 * 8 * static_cast<double>(geometry.local().volume()),
                 "the benchmark on " + to_string(geometry.extents()));
  warn_about_timing(context);
  benchmark.run(repeats);
  return benchmark.report();
}

}  // namespace

Command bench_command() {
  return {"bench",
          "measure the figure of merit and its kernels, with verification",
          "bench --size tiny",
          {{"size", "NAME", "small", "tiny (8^4), small (16^4), medium (24^3x48), large (48^3x96)"},
           {"lattice", "XxYxZxT", "", "any other lattice"},
           {"local-lattice", "XxYxZxT", "", "the lattice of each rank, for weak scaling"},
           rank_grid_option(),
           {"repeats", "N", "3", "timed evaluations of the sign function"},
           {"break-kernel", "FAULT", "none",
            "see verification fail: spoil Q by scale, asymmetry or nan"}},
          run_bench};
}

}  // namespace minioverlap::cli
