#include <algorithm>
#include <array>
#include <optional>
#include <vector>

#include "core/target.hpp"
#include "core/views.hpp"
#include "kernels/stencil.hpp"
#include "minioverlap/core/runtime.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/memory_plan.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/linalg/workspace.hpp"

namespace minioverlap::detail {
namespace {

/// Within a small second-level cache, within a large one, and within a share of the third level.
/// The first is kept unless another is clearly faster.
constexpr std::array<int, 3> slices_kb{256, 768, 3072};
/// With shorter vectors, a whole time slice is about as small as the first of those.
constexpr double large_vector_bytes = 2e6;
/// With shorter ones still, all is in the second-level cache.
constexpr double small_vector_bytes = 2e5;
constexpr std::array<int, 4> batches{1, 2, 4, max_batch};
constexpr double clear_gain = 0.97;
/// It must be so in each of so many rounds, since one timing may be spoilt by another process.
constexpr int rounds = 2;

/// Steps of Lanczos on vectors of zeros, which take as long as any others.
class Trial {
 public:
  Trial(Stencil<double>& stencil, const VectorSpace& space, int columns)
      : stencil_(stencil), space_(space), workspace_(space), norms_(space.comm, columns) {
    workspace_.reserve(2 * columns);
    for (int slot = 0; slot < 2 * columns; ++slot) {
      Kokkos::deep_copy(ExecutionSpace(), workspace_.vector(slot), 0.);
    }
  }

  /// For each column, on the slowest rank.
  double seconds(int columns) {
    Batch<double> batch;
    swapped_ = 1 - swapped_;
    for (int c = 0; c < columns; ++c) {
      const Vector out = workspace_.vector(2 * c + swapped_);
      batch.emplace_back(out, 1, workspace_.vector(2 * c + 1 - swapped_), Terms<double>{{1, out}},
                         norms_.address(c));
    }
    stencil_.prepare(columns);
    const double start = wall_seconds();
    stencil_.queue(batch.data(), columns, true);
    return space_.comm.max(wall_seconds() - start) / columns;
  }

 private:
  Stencil<double>& stencil_;
  const VectorSpace& space_;
  Workspace workspace_;
  Scalars norms_;
  int swapped_ = 0;
};

template <class Candidates, class Timer>
auto fastest(const Candidates& candidates, const Timer& seconds) {
  std::vector<std::array<double, rounds>> times(candidates.size());
  for (int round = 0; round < rounds; ++round) {
    for (std::size_t i = 0; i < candidates.size(); ++i) times[i].at(round) = seconds(candidates[i]);
  }
  std::size_t winner = 0;
  for (std::size_t i = 1; i < candidates.size(); ++i) {
    const auto gains = [](double own, double other) { return own < clear_gain * other; };
    if (std::equal(times[i].begin(), times[i].end(), times[winner].begin(), gains)) winner = i;
  }
  return candidates[winner];
}

}  // namespace

bool choose_sweep(Stencil<double>& stencil, const VectorSpace& space, StencilTuning& tuning) {
  const StencilTuning given = tuning;
  if (tuning.slice_kb == 0) tuning.slice_kb = slices_kb[0];
  const bool is_large = space.bytes_per_vector() > large_vector_bytes;
  const auto prefetches = is_large ? std::array{Prefetch::all, Prefetch::streams}
                                   : std::array{Prefetch::streams, Prefetch::all};
  if (tuning.prefetch == Prefetch::measure && !on_device) tuning.prefetch = prefetches[0];
  if (tuning.block == 0 && on_device) tuning.block = block_sizes[0];
  stencil.set_tuning(tuning);

  std::optional<Trial> trial;
  const auto choose = [&](auto& setting, const auto& candidates) {
    if (!trial && MemoryPlan(space).vectors(2) < 2) return;
    if (!trial) trial.emplace(stencil, space, 1);
    setting = fastest(candidates, [&](auto candidate) {
      setting = candidate;
      stencil.set_tuning(tuning);
      return trial->seconds(1);
    });
    stencil.set_tuning(tuning);
  };
  if (on_device && given.block == 0) choose(tuning.block, block_sizes);
  // Whoever fixes the slice wants no measurement.
  if (!on_device && given.slice_kb == 0) {
    if (is_large) choose(tuning.slice_kb, slices_kb);
    if (given.prefetch == Prefetch::measure && space.bytes_per_vector() > small_vector_bytes)
      choose(tuning.prefetch, prefetches);
  }
  return trial.has_value();
}

int choose_batch(Stencil<double>& stencil, const VectorSpace& space) {
  // A batch is of use only if each source has room for its shifts and its window.
  const int most = MemoryPlan(space).sources(max_batch);
  if (most == 1) return 1;
  std::vector<int> candidates;
  for (const int batch : batches) {
    if (candidates.empty() || candidates.back() < most) candidates.push_back(std::min(batch, most));
  }
  Trial trial(stencil, space, most);
  return fastest(candidates, [&](int columns) { return trial.seconds(columns); });
}

}  // namespace minioverlap::detail
