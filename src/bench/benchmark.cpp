#include "bench/benchmark.hpp"

#include <fmt/core.h>

#include "bench/kernels.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/sign/sign_function.hpp"

namespace minioverlap::bench {
namespace {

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
  Benchmark(const Geometry& geometry, Settings settings)
      : geometry_(geometry), settings_(std::move(settings)) {}

  Result run() {
    constexpr double rounding = 1e-12;
    verify({"free_field", free_field_error(geometry_, settings_.fault), rounding});
    timings_.push_back(time_triad(geometry_.comm()));
    std::optional<GaugeField> field = settings_.generate(geometry_, bench_field());
    const WilsonOperator q(*field);
    result_.plaquette = q.plaquette();
    result_.lanes = q.lanes();
    verify({"hermiticity", hermiticity_error(SpoiledOperator(q, settings_.fault)), rounding});
    if (!result_.failure.empty()) return result_;

    settings_.observer(0, "timing the kernels");
    timings_.push_back(time_stencil(q));
    timings_.push_back(time_single_stencil(q));
    if (SparseBaseline::fits(geometry_)) {
      const SparseBaseline sparse(*field, q.options().kappa);
      verify({"sparse_matrix", sparse.distance_from(q), rounding});
      timings_.push_back(time_sparse(sparse, geometry_));
    }
    field.reset();
    timings_.push_back(time_halo(q));
    timings_.push_back(time_global_sum(geometry_.comm()));
    timings_.push_back(time_shift_update(q.space()));
    time_sign(q);
    if (result_.failure.empty()) rate_timings();
    return result_;
  }

 private:
  double sites() const { return static_cast<double>(geometry_.extents().volume()); }

  void verify(const Verification& check) {
    result_.checks.push_back(check);
    if (check.passed() || !result_.failure.empty()) return;
    result_.failure = fmt::format("the {} check gives {:.2e}, above {:.2e}", check.name,
                                  check.measured, check.allowed);
  }

  /// The first evaluation, x = sign(v), is not timed. Each timed one must give v back from x.
  void time_sign(const HermitianOperator& q) {
    const VectorSpace& space = q.space();
    const Vector v = space.zeros();
    const Vector x = space.zeros();
    const Vector y = space.zeros();
    q.fill_random(v, 1);
    SignFunction sign(q);
    const SignResult first = sign.apply(x, v);
    SignResult last = first;
    Timing timing{"sign"};
    double worst = 0;
    const int signs = settings_.repeats + 1;
    for (int done = 1; done < signs && last.certified(); ++done) {
      settings_.observer(1. * done / signs, fmt::format("sign {} of {}", done + 1, signs));
      timing.add(space.comm, [&] { last = sign.apply(y, x); });
      worst = std::max(relative_distance(space, y, v), worst);
    }
    if (!last.certified()) {
      result_.failure = "the sign function is not certified: " + last.message;
      return;
    }
    verify({"sign_squared", worst, *first.error_bound() + *last.error_bound()});
    const auto matvecs = static_cast<double>(last.matvecs);
    timing.flops = flops_per_site * sites() * matvecs;
    timing.bytes =
        bytes_per_site * sites() * (matvecs - 0.5 * static_cast<double>(last.single_matvecs));
    timings_.push_back(timing);
    result_.sign = last;
  }

  /// The triad was timed first, and the sign function last.
  void rate_timings() {
    const double triad = timings_.front().bytes / timings_.front().median();
    for (const Timing& timing : timings_) {
      const double median = timing.median();
      result_.kernels.push_back({timing.kernel, timing.seconds.front(), median,
                                 timing.seconds.back(), timing.flops / median / 1e9,
                                 timing.bytes / median / 1e9, timing.bytes / median / triad});
    }
    result_.fom = sites() / timings_.back().median();
  }

  Geometry geometry_;
  Settings settings_;
  std::vector<Timing> timings_;
  Result result_;
};

}  // namespace

std::vector<std::string> size_names() { return {"tiny", "small", "medium", "large"}; }

Coordinates extents_of_size(const std::string& name) {
  const std::vector<Coordinates> extents{
      {{8, 8, 8, 8}}, {{16, 16, 16, 16}}, {{24, 24, 24, 48}}, {{48, 48, 48, 96}}};
  return extents.at(index_of_name("size", name, size_names()));
}

Geometry weak_scaling_geometry(const Communicator& comm, const Coordinates& local,
                               std::optional<Coordinates> grid) {
  check_extents(local);
  if (grid) return {comm, local * *grid, grid};
  grid = Coordinates{{1, 1, 1, 1}};
  for (int left = comm.size(), factor = 2; left > 1; left /= factor) {
    while (left % factor != 0) ++factor;
    const Coordinates whole = local * *grid;
    int shortest = time_direction;
    for (const int mu : {2, 1, 0}) {
      if (whole[mu] < whole[shortest]) shortest = mu;
    }
    (*grid)[shortest] *= factor;
  }
  return {comm, local * *grid, grid};
}

void check_memory(const Geometry& geometry) {
  constexpr double least_vectors = 40;
  require_memory(geometry.comm(),
                 GaugeField::bytes(geometry) + WilsonOperator::bytes(geometry) +
                     least_vectors * 24 * 8 * static_cast<double>(geometry.local().volume()),
                 "the benchmark on " + to_string(geometry.extents()));
}

Result run(const Geometry& geometry, const Settings& settings) {
  return Benchmark(geometry, settings).run();
}

}  // namespace minioverlap::bench
