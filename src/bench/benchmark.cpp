#include "bench/benchmark.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "bench/verification.hpp"
#include "core/random.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/sign/sign_function.hpp"
#include "minioverlap/sign/strategy.hpp"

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
  Benchmark(const Geometry& geometry, const Settings& settings)
      : geometry_(geometry), comm_(geometry.comm()), settings_(settings) {}

  Result run() {
    q_ = make_operator(free_field(geometry_));
    verify("free_field", free_field_error(*q_, product(), geometry_, settings_.wilson), rounding);
    q_.reset();
    result_.timings.push_back(time_triad(comm_, result_.triad_shrunk));
    std::optional<GaugeField> field = make_field();
    if (settings_.smear) field = settings_.smear(*field);
    result_.plaquette = plaquette(*field);
    q_ = make_operator(*field);
    verify_operator(*field);
    if (valid()) time_stencils(*field);
    field.reset();
    if (valid()) time_the_rest();
    return result_;
  }

 private:
  static constexpr double rounding = 1e-12;

  bool valid() const { return result_.failure.empty(); }
  bool has(Fault fault) const { return settings_.fault == fault; }
  double sites() const { return static_cast<double>(geometry_.extents().volume()); }
  /// Null if the stencil is not one of ours.
  const WilsonOperator* shipped() const {
    return settings_.own_stencil ? nullptr : static_cast<const WilsonOperator*>(q_.get());
  }

  std::unique_ptr<HermitianOperator> make_operator(const GaugeField& field) const {
    if (settings_.own_stencil) return settings_.own_stencil(field, settings_.wilson);
    return std::make_unique<WilsonOperator>(field, settings_.wilson);
  }

  GaugeField make_field() {
    if (!settings_.tiled) return settings_.generate(geometry_, bench_field());
    const PhaseRegion region(Phase::setup);
    tile_.emplace(settings_.wilson, settings_.smear);
    return tile_->field(geometry_, has(Fault::link));
  }

  int tile_source(int number) const { return has(Fault::stored) ? number + 1 : number; }

  /// On the quenched field it is the shipped operator's noise, whichever stencil runs.
  Vector source(int number) const {
    if (tile_) return spread(tile_->source(tile_source(number)), *q_, geometry_);
    return vector_of(*q_, geometry_, [&](const Coordinates& n) {
      detail::RandomStream random(1 + number, geometry_.extents().index_of(n),
                                  detail::Purpose::vector);
      Spinor spinor;
      for (Complex& z : spinor) z = {random.gaussian(), random.gaussian()};
      return spinor;
    });
  }

  /// That of Q, with any fault.
  Product product(Fault scales = Fault::scale) const {
    return [this, scales](const Vector& out, const Vector& in) {
      constexpr double flaw = 1e-7;
      q_->apply(out, has(Fault::nan) ? NAN : has(scales) ? 1 + flaw : 1, in, {});
      if (!has(Fault::asymmetry)) return;
      const std::size_t half = in.size() / 2;
      axpby(flaw, Vector(in.data(), half), 1, Vector(out.data() + half, half));
    };
  }

  /// Keeps the worst case of each check, and the first failure.
  void verify(const std::string& name, double measured, double allowed) {
    const Verification check{name, measured, allowed};
    std::vector<Verification>& checks = result_.checks;
    const auto old = std::find_if(checks.begin(), checks.end(),
                                  [&](const Verification& other) { return other.name == name; });
    if (old == checks.end()) {
      checks.push_back(check);
    } else if (old->passed() && !(measured / allowed < old->measured / old->allowed)) {
      *old = check;
    }
    if (check.passed() || !valid()) return;
    result_.failure =
        fmt::format("the {} check gives {:.2e}, above {:.2e}", name, measured, allowed);
  }

  bool accept(const SignResult& sign) {
    if (valid() && !sign.certified())
      result_.failure = "the sign function is not certified: " + sign.message;
    return valid();
  }

  /// What an operator declares is held against what is measured, as a ratio.
  void verify_declared(const std::string& name, double measured, double declared, Fault fault) {
    verify(name, std::abs(measured) / std::max(has(fault) ? declared / 1000 : declared, 0.), 1);
  }

  void verify_operator(const GaugeField& field) {
    if (shipped()) settings_.inspect(*shipped());
    verify("hermiticity", hermiticity_error(*q_, product()), rounding);
    verify_declared("rounding", measured_rounding(*q_, false, field, settings_.wilson),
                    comm_.min(q_->rounding_error()), Fault::rounding);
    if (const SinglePrecisionOperator* single = q_->single_precision()) {
      verify_declared("rounding_single", measured_rounding(*q_, true, field, settings_.wilson),
                      comm_.min(single->rounding_error()), Fault::single_rounding);
    }
    for (int i = 0; i < settings_.sources && valid(); ++i) {
      const SignResult& run = moduli_.emplace_back(*q_, source(i)).run;
      if (run.ritz_range) {
        verify_declared("norm_bound", run.ritz_range->upper,
                        comm_.min(q_->norm_bound()) * (1 + rounding), Fault::norm);
      }
      accept(run);
    }
  }

  void time_stencils(const GaugeField& field) {
    const HermitianOperator& q = *q_;
    std::vector<Timing>& timings = result_.timings;
    settings_.observer(0, "timing the kernels");
    timings.push_back(time_stencil(q, "stencil", 1));
    if (q.single_precision() != nullptr) timings.push_back(time_single_stencil(q));
    if (settings_.sources > 1) {
      timings.push_back(
          time_stencil(q, "stencil_batch", std::min(settings_.sources, q.best_batch())));
    }
    if (shipped()) settings_.inspect(*shipped());
    if (!SparseBaseline::fits(geometry_, settings_.wilson)) return;
    const SparseBaseline sparse(field, settings_.wilson);
    verify("sparse_matrix", sparse.distance_from(q, product(Fault::sparse)), rounding);
    timings.push_back(time_sparse(sparse, q, settings_.wilson));
  }

  void time_the_rest() {
    if (shipped()) result_.timings.push_back(time_halo(*shipped()));
    result_.timings.push_back(time_global_sum(comm_));
    result_.timings.push_back(time_shift_update(q_->space()));
    time_sign();
  }

  /// Every evaluation starts knowing nothing of the spectrum.
  std::vector<SignResult> evaluate(SignFunction& sign, const std::vector<Vector>& out,
                                   const std::vector<Vector>& in) const {
    if (has(Fault::idle) && !result_.signs.empty()) return result_.signs;
    sign.forget_spectrum();
    std::vector<SignResult> results = sign.apply_batch(out, in);
    if (has(Fault::identity)) Kokkos::deep_copy(out[0], in[0]);
    if (has(Fault::negated)) scale(-1, out[0]);
    return results;
  }

  /// Shows that x, whose error is claimed to be at most `bound`, is the sign of source i.
  void verify_answer(int i, const Vector& x, double bound) {
    const VectorSpace& space = q_->space();
    if (tile_) {
      const Tile::Answer known = tile_->answer(tile_source(i));
      const double known_bound = comm_.max(known.error_bound) + rounding;
      if (const auto distance =
              i == 0 ? tile_->distance_from_stored(known.components) : std::nullopt) {
        verify("stored_answer", comm_.max(*distance), known_bound);
      }
      verify("known_answer", relative_distance(space, spread(known.components, *q_, geometry_), x),
             known_bound + bound);
    }
    // Any involution passes sign_squared, but only sign(Q) turns Q into |Q|.
    const Vector v = source(i);
    const Vector image = space.zeros();
    q_->apply(image, v);
    const double mean = space.real_dot(image, x) / space.real_dot(v, v);
    verify("positivity", std::abs(mean - moduli_[i].value) / q_->norm_bound(),
           bound + moduli_[i].error + rounding);
  }

  void add_timing(Timing timing, const SignResult& work) {
    const auto matvecs = static_cast<double>(work.matvecs);
    timing.flops = flops_per_site * sites() * matvecs;
    timing.bytes =
        bytes_per_site * sites() * (matvecs - 0.5 * static_cast<double>(work.single_matvecs));
    result_.timings.push_back(timing);
  }

  /// The first evaluation, x = sign(v), is not timed, and is verified. So the answer of each timed
  /// one, y = sign(x), is known: v. With several sources, the first also takes its turn alone.
  void time_sign() {
    const VectorSpace& space = q_->space();
    std::vector<Vector> x;
    std::vector<Vector> y;
    for (int i = 0; i < settings_.sources; ++i) {
      x.push_back(space.zeros());
      y.push_back(source(i));
    }
    SignFunction sign(*q_);
    const std::vector<SignResult> first = evaluate(sign, x, y);
    for (int i = 0; i < settings_.sources && accept(first[i]); ++i) {
      verify_answer(i, x[i], *first[i].error_bound());
    }

    std::vector<SignResult> last;
    const auto timed = [&](Timing& timing, int count) {
      for (const Vector& out : y) Kokkos::deep_copy(out, 0.);
      const double seconds = timing.add(comm_, [&] {
        const PhaseSeconds before = phase_seconds();
        last = evaluate(sign, {y.begin(), y.begin() + count}, {x.begin(), x.begin() + count});
        const PhaseSeconds after = phase_seconds();
        for (int i = 0; i < phase_count && count == settings_.sources; ++i) {
          result_.phases.at(i) += after.at(i) - before.at(i);
        }
      });
      for (int i = 0; i < count && accept(last[i]); ++i) {
        verify("sign_squared", relative_distance(space, y[i], source(i)),
               *first[i].error_bound() + *last[i].error_bound());
      }
      return seconds;
    };
    Timing together{"sign"};
    Timing alone{"sign_alone"};
    SignResult lone;
    int done = 0;
    result_.started = std::chrono::system_clock::now();
    for (double total = 0; valid() && (done < settings_.repeats || total < settings_.min_seconds);
         ++done) {
      const double part =
          std::min(1. * done / settings_.repeats,
                   total < settings_.min_seconds ? total / settings_.min_seconds : 1);
      settings_.observer(part, fmt::format("timed sign {}", done + 1));
      if (settings_.sources > 1) {
        timed(alone, 1);
        lone = last[0];
      }
      total += result_.seconds.emplace_back(timed(together, settings_.sources));
      result_.ended = std::chrono::system_clock::now();
      result_.signs = valid() ? last : std::vector<SignResult>();
    }
    for (double& seconds : result_.phases) seconds /= std::max(done, 1);
    if (!valid()) return;
    if (settings_.sources > 1) add_timing(alone, lone);
    add_timing(together, summarise(last));
    result_.fom = settings_.sources * sites() / together.median();
  }

  const Geometry& geometry_;
  const Communicator& comm_;
  const Settings& settings_;
  std::optional<Tile> tile_;
  std::unique_ptr<HermitianOperator> q_;
  std::vector<MeanModulus> moduli_;
  Result result_;
};

}  // namespace

Footprint footprint(const Geometry& geometry, const Settings& settings) {
  constexpr int least_vectors = 38;
  return WilsonOperator::footprint(geometry, settings.wilson, least_vectors + 2 * settings.sources,
                                   true);
}

Result run(const Geometry& geometry, const Settings& settings) {
  return Benchmark(geometry, settings).run();
}

}  // namespace minioverlap::bench
