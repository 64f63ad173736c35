#include "kernels/shift_update.hpp"

#include "kernels/simd.hpp"
#include "minioverlap/core/phases.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays): std::array is not available in device code
namespace minioverlap::detail {

/// Outputs that are accumulated together. With three packs each they fill the SIMD registers.
inline constexpr int output_group = on_device || simd_bytes == 64 ? 8 : 4;

template <class Real>
struct Operand {
  Real* data;
  Real carry, decay;
};

/// Each work item takes Tiles tiles of Packs packs of every vector. It reads the window and the
/// states once, and writes the outputs once.
template <class Real, int Lanes, int Packs, int Tiles>
struct ShiftUpdateKernel {
  using P = Pack<Real, Lanes>;
  static constexpr int tile_reals = Lanes * Packs;
  static constexpr int reals = Tiles * tile_reals;

  /// The window; the states that are no longer needed; the other states; the solution.
  const Operand<Real>* vectors;
  const Real* weights;  // for each vector of the window, one for each output
  int window_count, first_output, count;
  Index first, size;

  /// There are more streams than the hardware prefetches. The next item's part of each is requested
  /// as a whole, which suits the memory, and a few streams at a time, which suits the core.
  struct Requests {
    Index at;
    int next, at_a_time;
  };
  KOKKOS_FORCEINLINE_FUNCTION void request(Requests& requests) const {
    for (int i = 0; Tiles > 1 && i < requests.at_a_time && requests.next < count; ++i) {
      prefetch<reals>(vectors[requests.next++].data + requests.at);
    }
  }

  template <int Count>
  KOKKOS_FORCEINLINE_FUNCTION void update(Index at, int output) const {
    P sum[Count][Packs] = {};
    const Real* row = weights + (output - first_output);
    for (int j = 0; j < window_count; ++j, row += count - first_output) {
      P in[Packs];
      MINIOVERLAP_UNROLL
      for (int p = 0; p < Packs; ++p) in[p] = load<Lanes>(vectors[j].data + at + p * Lanes);
      MINIOVERLAP_UNROLL
      for (int i = 0; i < Count; ++i) {
        MINIOVERLAP_UNROLL
        for (int p = 0; p < Packs; ++p) sum[i][p] += row[i] * in[p];
      }
    }
    MINIOVERLAP_UNROLL
    for (int i = 0; i < Count; ++i) {
      const Operand<Real> old = vectors[output + i];
      MINIOVERLAP_UNROLL
      for (int p = 0; p < Packs; ++p) {
        Real* target = old.data + at + p * Lanes;
        store(target, old.decay == 0 ? sum[i][p] : sum[i][p] + old.decay * load<Lanes>(target));
      }
    }
  }

  /// Updates the outputs from `output` on, in groups of Count and then of ever fewer.
  template <int Count>
  KOKKOS_FORCEINLINE_FUNCTION void update_rest(Index at, int output, Requests& requests) const {
    for (; output + Count <= count; output += Count) {
      request(requests);
      update<Count>(at, output);
    }
    if constexpr (Count > 1) update_rest<Count / 2>(at, output, requests);
  }

  KOKKOS_FORCEINLINE_FUNCTION void carry(Index at) const {
    P sum[Packs] = {};
    for (int i = window_count; i < count - 1; ++i) {
      if (vectors[i].carry == 0) continue;
      MINIOVERLAP_UNROLL
      for (int p = 0; p < Packs; ++p) {
        sum[p] += vectors[i].carry * load<Lanes>(vectors[i].data + at + p * Lanes);
      }
    }
    Real* solution = vectors[count - 1].data + at;
    MINIOVERLAP_UNROLL
    for (int p = 0; p < Packs; ++p)
      store(solution + p * Lanes, sum[p] + load<Lanes>(solution + p * Lanes));
  }

  KOKKOS_INLINE_FUNCTION void operator()(Index item) const {
    const Index start = first + item * reals;
    const int turns = Tiles * (1 + (count - first_output + output_group - 1) / output_group);
    Requests requests{start + 2 * reals <= size ? start + reals : start, 0,
                      (count + turns - 1) / turns};
    MINIOVERLAP_NO_UNROLL
    for (int tile = 0; tile < Tiles; ++tile) {
      request(requests);
      carry(start + tile * tile_reals);
      update_rest<output_group>(start + tile * tile_reals, first_output, requests);
    }
  }
};

template <class Real>
void ShiftUpdate<Real>::run(Workspace& workspace) const {
  const PhaseRegion region(Phase::shift_update);
  std::vector<Operand<Real>> operands;
  std::vector<const std::vector<double>*> rows;
  for (const auto& vector : window) operands.push_back({vector.data(), 0, 0});
  for (const bool needed : {false, true}) {
    for (const State& state : states) {
      if (state.weights.empty() == needed) continue;
      operands.push_back(
          {state.vector.data(), static_cast<Real>(state.carry), static_cast<Real>(state.decay)});
      if (needed) rows.push_back(&state.weights);
    }
  }
  operands.push_back({solution.data(), 0, 1});
  rows.push_back(&solution_weights);
  std::vector<Real> weights;
  for (std::size_t j = 0; j < window.size(); ++j) {
    for (const auto* row : rows) {
      // What is dropped is far below rounding, and would make slow subnormal products.
      weights.push_back(std::abs((*row)[j]) < 1e-26 ? 0 : static_cast<Real>((*row)[j]));
    }
  }

  std::string table(reinterpret_cast<const char*>(operands.data()),
                    operands.size() * sizeof(Operand<Real>));
  table.append(reinterpret_cast<const char*>(weights.data()), weights.size() * sizeof(Real));
  const auto* list = static_cast<const Operand<Real>*>(
      workspace.upload(table.data(), static_cast<Index>(table.size())));
  const auto count = static_cast<int>(operands.size());
  const auto size = static_cast<Index>(solution.size());
  const auto launch = [&](auto kernel, Index first) {
    kernel = {list,
              reinterpret_cast<const Real*>(list + count),
              static_cast<int>(window.size()),
              count - static_cast<int>(rows.size()),
              count,
              first,
              size};
    const Index items = (size - first) / kernel.reals;
    if (items > 0) {
      Kokkos::parallel_for("minioverlap::linalg::shift_update", Range(0, items), kernel);
    }
    return first + items * kernel.reals;
  };
  constexpr int packs = on_device ? 1 : 3;
  // Six cache lines of each vector.
  constexpr int tiles = on_device ? 1 : 128 / int{sizeof(Pack<Real, native_lanes<Real>>)};
  const Index done = launch(ShiftUpdateKernel<Real, native_lanes<Real>, packs, tiles>{}, 0);
  launch(ShiftUpdateKernel<Real, 1, 1, 1>{}, done);
}

template struct ShiftUpdate<double>;
template struct ShiftUpdate<float>;

}  // namespace minioverlap::detail
// NOLINTEND(modernize-avoid-c-arrays)
