#include "kernels/tuning.hpp"

#include <algorithm>
#include <functional>

#include "minioverlap/core/runtime.hpp"
#include "minioverlap/linalg/memory_plan.hpp"
#include "minioverlap/linalg/workspace.hpp"

namespace minioverlap::detail {
namespace {

/// Within a small second-level cache, within a large one, and within a share of the third level.
/// The first is kept unless another is clearly faster.
constexpr std::array<int, 3> slices_kb{768, 256, 3072};
constexpr std::array<int, 4> batches{1, 2, 4, max_batch};
constexpr double clear_gain = 0.97;
/// Each candidate counts with the best of so many timings, taken in turn.
constexpr int rounds = 2;

/// Steps of Lanczos on vectors of zeros, which take as long as any others.
class Trial {
 public:
  Trial(Stencil<double>& stencil, const VectorSpace& space, int columns)
      : stencil_(stencil), space_(space), workspace_(space), norms_(space.comm, columns) {
    workspace_.reserve(2 * columns);
    for (int slot = 0; slot < 2 * columns; ++slot) {
      Kokkos::deep_copy(Queue(), workspace_.vector(slot), 0.);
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
    stencil_.queue(batch, true);
    return space_.comm.max(wall_seconds() - start) / columns;
  }

 private:
  Stencil<double>& stencil_;
  const VectorSpace& space_;
  Workspace workspace_;
  Scalars norms_;
  int swapped_ = 0;
};

int fastest(const std::vector<int>& candidates, const std::function<double(int)>& seconds) {
  std::vector<double> best(candidates.size(), INFINITY);
  for (int round = 0; round < rounds; ++round) {
    for (std::size_t i = 0; i < candidates.size(); ++i) {
      best[i] = std::min(best[i], seconds(candidates[i]));
    }
  }
  std::size_t winner = 0;
  for (std::size_t i = 1; i < candidates.size(); ++i) {
    if (best[i] < clear_gain * best[winner]) winner = i;
  }
  return candidates[winner];
}

}  // namespace

int choose_slice(Stencil<double>& stencil, const VectorSpace& space) {
  int chosen = slices_kb[0];
  // A slice that small stays in cache whole, and a GPU takes no columns.
  if (!on_device && stencil.whole_slice_kb() > chosen && MemoryPlan(space).vectors(2) == 2) {
    Trial trial(stencil, space, 1);
    chosen = fastest({slices_kb.begin(), slices_kb.end()}, [&](int kilobytes) {
      stencil.set_slice(kilobytes);
      return trial.seconds(1);
    });
  }
  stencil.set_slice(chosen);
  return chosen;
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
