#include "bench/benchmark.hpp"

#include <fmt/core.h>

#include "bench/tile.hpp"
#include "bench/timings.hpp"
#include "minioverlap/core/error.hpp"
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
    verify(
        {"free_field", free_field_error(geometry_, settings_.wilson, settings_.fault), rounding});
    timings_.push_back(time_triad(geometry_.comm()));
    std::optional<GaugeField> field = make_field();
    if (settings_.smear) field = settings_.smear(*field);
    const WilsonOperator q(*field, settings_.wilson);
    result_.plaquette = q.plaquette();
    settings_.inspect(q);
    verify({"hermiticity", hermiticity_error(SpoiledOperator(q, settings_.fault)), rounding});
    if (!result_.failure.empty()) return result_;

    settings_.observer(0, "timing the kernels");
    timings_.push_back(time_stencil(q));
    timings_.push_back(time_single_stencil(q));
    if (settings_.sources > 1) {
      timings_.push_back(time_batched_stencil(q, std::min(settings_.sources, q.best_batch())));
    }
    settings_.inspect(q);
    if (SparseBaseline::fits(geometry_, q.options())) {
      const SparseBaseline sparse(*field, q.options());
      verify({"sparse_matrix", sparse.distance_from(q), rounding});
      timings_.push_back(time_sparse(sparse, q));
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
  static constexpr double rounding = 1e-12;

  GaugeField make_field() {
    if (!settings_.tiled) return settings_.generate(geometry_, bench_field());
    const PhaseRegion region(Phase::setup);
    tile_.emplace(settings_.wilson, settings_.smear);
    return tile_->field(geometry_, settings_.fault == SpoiledOperator::Fault::link);
  }

  Vector source(const WilsonOperator& q, int number) const {
    if (tile_) return spread(tile_->source(number), q);
    Vector v = q.space().zeros();
    q.fill_random(v, 1 + number);
    return v;
  }

  /// Compares sign(v) with the tile's answer at every site, and that with the stored values.
  void verify_known_answer(const WilsonOperator& q, const std::vector<Vector>& x,
                           const std::vector<SignResult>& results) {
    const Communicator& comm = geometry_.comm();
    Verification worst{"known_answer", 0, 1};
    for (int i = 0; i < settings_.sources; ++i) {
      const Tile::Answer known = tile_->answer(i);
      const double bound = comm.max(known.error_bound) + rounding;
      if (const auto distance =
              i == 0 ? tile_->distance_from_stored(known.components) : std::nullopt) {
        verify({"stored_answer", comm.max(*distance), bound});
      }
      keep_worse(worst, relative_distance(q.space(), spread(known.components, q), x[i]),
                 bound + *results[i].error_bound());
    }
    verify(worst);
  }

  static void keep_worse(Verification& worst, double measured, double allowed) {
    if (worst.passed() && !(measured / allowed < worst.measured / worst.allowed)) {
      worst = {worst.name, measured, allowed};
    }
  }

  double sites() const { return static_cast<double>(geometry_.extents().volume()); }

  void verify(const Verification& check) {
    result_.checks.push_back(check);
    if (check.passed() || !result_.failure.empty()) return;
    result_.failure = fmt::format("the {} check gives {:.2e}, above {:.2e}", check.name,
                                  check.measured, check.allowed);
  }

  /// Whether all are certified; notes the failure if not.
  bool accept(const std::vector<SignResult>& results) {
    for (const SignResult& result : results) {
      if (!result.certified())
        result_.failure = "the sign function is not certified: " + result.message;
    }
    return result_.failure.empty();
  }

  void add_timing(Timing timing, const SignResult& work) {
    const auto matvecs = static_cast<double>(work.matvecs);
    timing.flops = flops_per_site * sites() * matvecs;
    timing.bytes =
        bytes_per_site * sites() * (matvecs - 0.5 * static_cast<double>(work.single_matvecs));
    timings_.push_back(timing);
  }

  void with_phases(const std::function<void()>& evaluation) {
    const PhaseSeconds before = phase_seconds();
    evaluation();
    const PhaseSeconds after = phase_seconds();
    for (int i = 0; i < phase_count; ++i)
      result_.phases.at(i) += (after.at(i) - before.at(i)) / settings_.repeats;
  }

  /// The first evaluation, x = sign(v), is not timed. Each timed one must give v back from x. With
  /// several sources, the first also takes its turn alone.
  void time_sign(const WilsonOperator& q) {
    const VectorSpace& space = q.space();
    std::vector<Vector> x;
    std::vector<Vector> y;
    for (int i = 0; i < settings_.sources; ++i) {
      x.push_back(source(q, i));
      y.push_back(space.zeros());
    }
    SignFunction sign(q);
    const std::vector<SignResult> first = sign.apply_batch(x, x);
    if (tile_ && accept(first)) verify_known_answer(q, x, first);
    std::vector<SignResult> last = first;
    SignResult lone;
    Timing together{"sign"};
    Timing alone{"sign_alone"};
    Verification worst{"sign_squared", 0, 1};
    const int signs = settings_.repeats + 1;
    for (int done = 1; done < signs && accept(last); ++done) {
      settings_.observer(1. * done / signs, fmt::format("sign {} of {}", done + 1, signs));
      if (x.size() > 1) alone.add(space.comm, [&] { lone = sign.apply(y[0], x[0]); });
      together.add(space.comm, [&] { with_phases([&] { last = sign.apply_batch(y, x); }); });
      for (int i = 0; i < settings_.sources && accept(last); ++i) {
        keep_worse(worst, relative_distance(space, y[i], source(q, i)),
                   *first[i].error_bound() + *last[i].error_bound());
      }
    }
    if (!accept(last)) return;
    verify(worst);
    for (const SignResult& one : last) result_.error_bounds.push_back(*one.error_bound());
    result_.sign = summarise(last);
    if (x.size() > 1) add_timing(alone, lone);
    add_timing(together, *result_.sign);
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
    result_.fom = settings_.sources * sites() / timings_.back().median();
  }

  Geometry geometry_;
  Settings settings_;
  std::optional<Tile> tile_;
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

void check_settings(const Geometry& geometry, const Settings& settings) {
  if (settings.tiled) {
    Tile::check_fit(geometry.extents());
  } else if (settings.fault == SpoiledOperator::Fault::link) {
    throw InputError("only the tiled problem can notice a wrong link; add --problem tiled");
  }
  constexpr int least_vectors = 38;
  require_memory(geometry.comm(),
                 WilsonOperator::footprint(geometry, settings.wilson,
                                           least_vectors + 2 * settings.sources, true),
                 "the benchmark on " + to_string(geometry.extents()));
}

Result run(const Geometry& geometry, const Settings& settings) {
  return Benchmark(geometry, settings).run();
}

}  // namespace minioverlap::bench
