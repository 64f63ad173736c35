#include "kernels/tuning.hpp"

#include <algorithm>
#include <array>
#include <optional>
#include <vector>

#include "core/target.hpp"
#include "core/views.hpp"
#include "minioverlap/core/runtime.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/memory_plan.hpp"
#include "minioverlap/linalg/workspace.hpp"

namespace minioverlap::detail {
namespace {

/// These fit a small second-level cache, a large one, and a core's share of the third level.
constexpr std::array<int, 3> slice_kb_candidates{256, 768, 3072};
constexpr std::array<int, 4> batch_candidates{1, 2, 4, max_batch};
/// With shorter vectors, a whole time slice is about as small as the first candidate.
constexpr double large_vector_bytes = 2e6;
/// With shorter ones still, everything is in the second-level cache, and prefetching is moot.
constexpr double small_vector_bytes = 2e5;

/// Times steps of Lanczos on vectors of zeros, which take as long as any others.
class MatvecTimer {
 public:
  MatvecTimer(Stencil<double>& stencil, const VectorSpace& space, int most_rhs)
      : stencil_(stencil), space_(space), workspace_(space), norms_(space.comm, most_rhs) {
    workspace_.reserve(2 * most_rhs);
    for (int slot = 0; slot < 2 * most_rhs; ++slot) {
      Kokkos::deep_copy(ExecutionSpace(), workspace_.vector(slot), 0.);
    }
  }

  /// On the slowest rank.
  double seconds_per_rhs(int rhs_count) {
    // As in Lanczos, the two vectors of a right-hand side change roles at each step.
    parity_ = 1 - parity_;
    Batch<double> batch;
    for (int rhs = 0; rhs < rhs_count; ++rhs) {
      const Vector out = workspace_.vector(2 * rhs + parity_);
      const Vector in = workspace_.vector(2 * rhs + 1 - parity_);
      batch.emplace_back(out, 1, in, Terms<double>{{1, out}}, norms_.address(rhs));
    }
    stencil_.prepare(rhs_count);
    const double start = wall_seconds();
    stencil_.queue(batch, WilsonMatrix::q);
    return space_.comm.max(wall_seconds() - start) / rhs_count;
  }

 private:
  Stencil<double>& stencil_;
  const VectorSpace& space_;
  Workspace workspace_;
  Scalars norms_;
  int parity_ = 0;
};

/// A candidate replaces an earlier one only if it is clearly faster in every round, since a single
/// timing may be spoilt by another process. The first is therefore the default.
template <class Candidates, class Timer>
auto fastest(const Candidates& candidates, const Timer& seconds_with) {
  constexpr int rounds = 2;
  std::vector<std::array<double, rounds>> times(candidates.size());
  for (int round = 0; round < rounds; ++round) {
    for (std::size_t i = 0; i < candidates.size(); ++i) {
      times[i].at(round) = seconds_with(candidates[i]);
    }
  }
  const auto is_clearly_less = [](double own, double other) { return own < 0.97 * other; };
  std::size_t best = 0;
  for (std::size_t i = 1; i < candidates.size(); ++i) {
    if (std::equal(times[i].begin(), times[i].end(), times[best].begin(), is_clearly_less)) {
      best = i;
    }
  }
  return candidates[best];
}

}  // namespace

bool tune_launch(Stencil<double>& stencil, const VectorSpace& space, StencilTuning& tuning) {
  const bool is_large = space.bytes_per_vector() > large_vector_bytes;
  const bool is_small = space.bytes_per_vector() <= small_vector_bytes;
  const auto prefetch_candidates = is_large ? std::array{Prefetch::all, Prefetch::streams}
                                            : std::array{Prefetch::streams, Prefetch::all};
  const bool slice_is_open = tuning.slice_kb == 0;
  const bool prefetch_is_open = !on_device && tuning.prefetch == Prefetch::measure;
  const bool block_is_open = on_device && tuning.block == 0;

  if (slice_is_open) tuning.slice_kb = slice_kb_candidates[0];
  if (prefetch_is_open) tuning.prefetch = prefetch_candidates[0];
  if (block_is_open) tuning.block = block_sizes[0];
  stencil.set_tuning(tuning);

  std::optional<MatvecTimer> timer;
  const auto measure = [&](auto& setting, const auto& candidates) {
    if (!timer) {
      if (MemoryPlan(space).vectors(2) < 2) return;
      timer.emplace(stencil, space, 1);
    }
    setting = fastest(candidates, [&](auto candidate) {
      setting = candidate;
      stencil.set_tuning(tuning);
      return timer->seconds_per_rhs(1);
    });
    stencil.set_tuning(tuning);
  };
  if (block_is_open) measure(tuning.block, block_sizes);
  // A user who fixes the slice wants no measurement at all.
  if (!on_device && slice_is_open) {
    if (is_large) measure(tuning.slice_kb, slice_kb_candidates);
    if (prefetch_is_open && !is_small) measure(tuning.prefetch, prefetch_candidates);
  }
  return timer.has_value();
}

int choose_batch(Stencil<double>& stencil, const VectorSpace& space) {
  // A batch is of use only if each source has room for its shifts and its Lanczos vectors.
  const int most_rhs = MemoryPlan(space).sources(max_batch);
  if (most_rhs == 1) return 1;
  std::vector<int> candidates;
  for (const int batch : batch_candidates) {
    candidates.push_back(std::min(batch, most_rhs));
    if (batch >= most_rhs) break;
  }
  MatvecTimer timer(stencil, space, most_rhs);
  return fastest(candidates, [&](int rhs_count) { return timer.seconds_per_rhs(rhs_count); });
}

}  // namespace minioverlap::detail
