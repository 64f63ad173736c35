#include "kernels/tuning.hpp"

#include <algorithm>
#include <array>
#include <functional>
#include <limits>
#include <vector>

#include "core/target.hpp"
#include "core/views.hpp"
#include "kernels/field_layout.hpp"
#include "kernels/link_storage.hpp"
#include "kernels/tuned/gpu/warp_order.hpp"
#include "minioverlap/core/runtime.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/memory_plan.hpp"
#include "minioverlap/linalg/workspace.hpp"

namespace minioverlap::detail {
namespace {

/// A member of StencilTuning, and the values that it may get. They are integers or enumerators, and
/// zero stands for an open choice.
struct LaunchSetting {
  template <class Value, class Values>
  LaunchSetting(Value StencilTuning::*member, const Values& values, bool measured)
      : get([member](const StencilTuning& tuning) { return static_cast<int>(tuning.*member); }),
        set([member](StencilTuning& tuning, int to) { tuning.*member = static_cast<Value>(to); }),
        is_worth_measuring(measured) {
    for (const Value value : values) candidates.push_back(static_cast<int>(value));
  }

  std::function<int(const StencilTuning&)> get;
  std::function<void(StencilTuning&, int)> set;
  /// The first is the default.
  std::vector<int> candidates;
  bool is_worth_measuring;
};

/// The settings of a stencil launch on this back end, in the order in which they are measured.
std::vector<LaunchSetting> launch_settings(double vector_bytes) {
  // With shorter vectors, a whole time slice is about as small as the smallest candidate.
  const bool is_large = vector_bytes > 2e6;
  // With shorter ones still, everything is in the second-level cache, and a whole sign takes too
  // little time to repay a measurement.
  const bool exceeds_cache = vector_bytes > 2e5;

  std::vector<LaunchSetting> settings;
  if (on_device) {
    settings.emplace_back(&StencilTuning::slice_kb, device_slice_kb_candidates, is_large);
    if (has_launch_bounds) {
      settings.emplace_back(&StencilTuning::registers, std::array{Registers::few, Registers::many},
                            exceeds_cache);
    }
    settings.emplace_back(&StencilTuning::block, block_sizes, /*measured=*/true);
  } else {
    // These fit a small second-level cache, a large one, and a core's share of the third level.
    settings.emplace_back(&StencilTuning::slice_kb, std::array{256, 768, 3072}, is_large);
    const auto prefetches = is_large ? std::array{Prefetch::all, Prefetch::streams}
                                     : std::array{Prefetch::streams, Prefetch::all};
    settings.emplace_back(&StencilTuning::prefetch, prefetches, exceeds_cache);
  }
  settings.emplace_back(&StencilTuning::link_rows, std::array{2, all_link_rows}, exceeds_cache);
  return settings;
}

/// Times steps of Lanczos on vectors of zeros, which take as long as any others.
template <class Real>
class MatvecTimer {
 public:
  MatvecTimer(Stencil<Real>& stencil, const VectorSpace& space, int most_rhs)
      : stencil_(stencil), space_(space), workspace_(space), norms_(space.comm, most_rhs) {
    workspace_.reserve(2 * most_rhs);
    for (int slot = 0; slot < 2 * most_rhs; ++slot) {
      Kokkos::deep_copy(ExecutionSpace(), vector(slot), Real{0});
    }
  }

  /// The least of a few timings, since the first also fills the caches, and any may be spoilt by
  /// another process. Short matvecs get more of them.
  double seconds_per_rhs(int rhs_count) {
    constexpr int fewest_timings = 2;
    constexpr int most_timings = 4;
    constexpr double enough_seconds = 2e-3;
    stencil_.prepare(rhs_count);
    double least = std::numeric_limits<double>::infinity();
    for (int timings = 1; timings <= most_timings; ++timings) {
      least = std::min(least, seconds_of_one_step(rhs_count));
      // A device always takes the fewest, so that the number of its launches repeats.
      if (timings >= fewest_timings && (on_device || timings * least >= enough_seconds)) break;
    }
    return least / rhs_count;
  }

 private:
  VectorOf<Real> vector(int slot) {
    return workspace_.vector<Real>(slot, stencil_.sites().slots * spinor_reals);
  }

  /// On the slowest rank.
  double seconds_of_one_step(int rhs_count) {
    // As in Lanczos, the two vectors of a right-hand side change roles at each step.
    parity_ = 1 - parity_;
    Batch<Real> batch;
    for (int rhs = 0; rhs < rhs_count; ++rhs) {
      const VectorOf<Real> out = vector(2 * rhs + parity_);
      const VectorOf<Real> in = vector(2 * rhs + 1 - parity_);
      batch.emplace_back(out, 1, in, Terms<Real>{{1, out}}, norms_.address(rhs));
    }
    // On a device, queue() may return before its kernels have even started.
    if (on_device) ExecutionSpace().fence();
    const double start = wall_seconds();
    stencil_.queue(batch, WilsonMatrix::q);
    if (on_device) ExecutionSpace().fence();
    return space_.comm.max(wall_seconds() - start);
  }

  Stencil<Real>& stencil_;
  const VectorSpace& space_;
  Workspace workspace_;
  Scalars norms_;
  int parity_ = 0;
};

/// Holds the fastest of the choices that it is shown. A choice wins only if it is clearly faster,
/// also after the one that is held has been timed again: the machine itself may have sped up.
template <class Choice>
class FastestChoice {
 public:
  FastestChoice(const Choice& first, const std::function<double(const Choice&)>& seconds_with)
      : seconds_with_(seconds_with), best_(first), best_seconds_(seconds_with(first)) {}

  void consider(const Choice& choice) {
    constexpr double clearly_less = 0.97;
    const double seconds = seconds_with_(choice);
    if (seconds >= clearly_less * best_seconds_) return;
    best_seconds_ = std::min(best_seconds_, seconds_with_(best_));
    if (seconds >= clearly_less * best_seconds_) return;
    best_ = choice;
    best_seconds_ = seconds;
  }

  const Choice& best() const { return best_; }

 private:
  std::function<double(const Choice&)> seconds_with_;
  Choice best_;
  double best_seconds_;
};

/// Varies one setting after the other, from `start` on.
template <class Real>
StencilTuning fastest_tuning(Stencil<Real>& stencil, const VectorSpace& space,
                             const StencilTuning& start,
                             const std::vector<LaunchSetting>& settings) {
  MatvecTimer<Real> timer(stencil, space, 1);
  FastestChoice<StencilTuning> fastest(start, [&](const StencilTuning& tuning) {
    stencil.set_tuning(tuning);
    return timer.seconds_per_rhs(1);
  });
  for (const LaunchSetting& setting : settings) {
    for (const int candidate : setting.candidates) {
      if (candidate == setting.get(start)) continue;
      StencilTuning trial = fastest.best();
      setting.set(trial, candidate);
      fastest.consider(trial);
    }
  }
  return fastest.best();
}

}  // namespace

StencilTuning filled_in(StencilTuning tuning, const StencilTuning& other) {
  for (const LaunchSetting& setting : launch_settings(/*vector_bytes=*/0)) {
    if (setting.get(tuning) == 0) setting.set(tuning, setting.get(other));
  }
  return tuning;
}

template <class Real>
bool tune_launch(Stencil<Real>& stencil, const VectorSpace& space, StencilTuning& tuning,
                 const StencilTuning& first_guess) {
  const StencilTuning given = tuning;
  tuning = filled_in(given, first_guess);
  // A user who fixes a CPU's slice wants no measurement at all.
  const bool may_measure = on_device || given.slice_kb == 0;

  std::vector<LaunchSetting> to_measure;
  const double vector_bytes = space.bytes_per_vector() * sizeof(Real) / sizeof(double);
  for (const LaunchSetting& setting : launch_settings(vector_bytes)) {
    if (setting.get(tuning) == 0) setting.set(tuning, setting.candidates[0]);
    const bool is_open = setting.get(given) == 0;
    if (may_measure && is_open && setting.is_worth_measuring) to_measure.push_back(setting);
  }

  constexpr int borrowed_vectors = 2 + link_reals_per_site(all_link_rows) / spinor_reals;
  const bool measures =
      !to_measure.empty() && MemoryPlan(space).vectors(borrowed_vectors) == borrowed_vectors;
  if (measures) tuning = fastest_tuning(stencil, space, tuning, to_measure);
  stencil.set_tuning(tuning);
  stencil.end_tuning();
  return measures;
}

template bool tune_launch(Stencil<double>&, const VectorSpace&, StencilTuning&,
                          const StencilTuning&);
template bool tune_launch(Stencil<float>&, const VectorSpace&, StencilTuning&,
                          const StencilTuning&);

int choose_batch(Stencil<double>& stencil, const VectorSpace& space) {
  // A batch is of use only if each source has room for its shifts and its Lanczos vectors.
  const int most_rhs = MemoryPlan(space).sources(max_batch);
  if (most_rhs == 1) return 1;
  MatvecTimer<double> timer(stencil, space, most_rhs);
  FastestChoice<int> fastest(1, [&](int rhs_count) { return timer.seconds_per_rhs(rhs_count); });
  for (const int batch : {2, 4, max_batch}) {
    fastest.consider(std::min(batch, most_rhs));
    if (batch >= most_rhs) break;
  }
  return fastest.best();
}

}  // namespace minioverlap::detail
