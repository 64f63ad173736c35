#include "linalg/shift_update.hpp"

#include "core/simd.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays): std::array is not available in device code
namespace minioverlap::detail {

/// Outputs that are accumulated together. With three packs each they fill the SIMD registers.
inline constexpr int output_group = on_device || simd_bytes == 64 ? 8 : 4;

template <class Real>
struct Operand {
  Real* data;
  Real factor;
};

/// Each work item takes Packs packs of every vector. It reads the window and the states once, and
/// writes the outputs once.
template <class Real, int Lanes, int Packs>
struct ShiftUpdateKernel {
  using P = Pack<Real, Lanes>;
  static constexpr int reals = Lanes * Packs;

  const Operand<Real>* window;
  const Operand<Real>* carried;  // the factor is the carry
  const Operand<Real>* outputs;  // the factor is the decay; the solution is first
  const Real* weights;           // for each vector of the window, one for each output
  int window_count, carried_count, output_count;
  Index first, size;

  template <int Count>
  KOKKOS_FORCEINLINE_FUNCTION void update(Index at, int output) const {
    P sum[Count][Packs] = {};
    MINIOVERLAP_UNROLL
    for (int i = 0; i < Count; ++i) prefetch<reals>(outputs[output + i].data + ahead(at));
    for (int j = 0; j < window_count; ++j) {
      if (output == 0) prefetch<reals>(window[j].data + ahead(at));
      P in[Packs];
      MINIOVERLAP_UNROLL
      for (int p = 0; p < Packs; ++p) in[p] = load<Lanes>(window[j].data + at + p * Lanes);
      MINIOVERLAP_UNROLL
      for (int i = 0; i < Count; ++i) {
        const Real weight = weights[j * output_count + output + i];
        MINIOVERLAP_UNROLL
        for (int p = 0; p < Packs; ++p) sum[i][p] += weight * in[p];
      }
    }
    MINIOVERLAP_UNROLL
    for (int i = 0; i < Count; ++i) {
      const Operand<Real> old = outputs[output + i];
      MINIOVERLAP_UNROLL
      for (int p = 0; p < Packs; ++p) {
        Real* target = old.data + at + p * Lanes;
        store(target, old.factor == 0 ? sum[i][p] : sum[i][p] + old.factor * load<Lanes>(target));
      }
    }
  }

  /// Updates the outputs from `output` on, in groups of Count and then of ever fewer.
  template <int Count>
  KOKKOS_FORCEINLINE_FUNCTION void update_rest(Index at, int output) const {
    for (; output + Count <= output_count; output += Count) update<Count>(at, output);
    if constexpr (Count > 1) update_rest<Count / 2>(at, output);
  }

  /// There are more streams than the hardware prefetches.
  KOKKOS_FORCEINLINE_FUNCTION Index ahead(Index at) const {
    return at + 3 * reals <= size ? at + 2 * reals : at;
  }

  KOKKOS_INLINE_FUNCTION void operator()(Index item) const {
    const Index at = first + item * reals;
    Real* solution = outputs[0].data + at;
    P sum[Packs] = {};
    for (int i = 0; i < carried_count; ++i) {
      MINIOVERLAP_UNROLL
      for (int p = 0; p < Packs; ++p) {
        sum[p] += carried[i].factor * load<Lanes>(carried[i].data + at + p * Lanes);
      }
    }
    MINIOVERLAP_UNROLL
    for (int p = 0; p < Packs; ++p) {
      store(solution + p * Lanes, sum[p] + load<Lanes>(solution + p * Lanes));
    }
    update_rest<output_group>(at, 0);
  }
};

template <class Real>
void ShiftUpdate<Real>::run(Workspace& workspace) const {
  std::vector<Operand<Real>> operands;
  for (const auto& vector : window) operands.push_back({vector.data(), 0});
  const auto window_count = static_cast<int>(operands.size());
  for (const State& state : states) {
    if (state.carry != 0) operands.push_back({state.vector.data(), static_cast<Real>(state.carry)});
  }
  const int carried_count = static_cast<int>(operands.size()) - window_count;
  operands.push_back({solution.data(), 1});
  std::vector<const std::vector<double>*> rows{&solution_weights};
  for (const State& state : states) {
    if (state.weights.empty()) continue;
    operands.push_back({state.vector.data(), static_cast<Real>(state.decay)});
    rows.push_back(&state.weights);
  }
  std::vector<Real> weights;
  for (int j = 0; j < window_count; ++j) {
    for (const auto* row : rows) {
      // What is dropped is far below rounding, and would make slow subnormal products.
      weights.push_back(std::abs((*row)[j]) < 1e-26 ? 0 : static_cast<Real>((*row)[j]));
    }
  }

  const std::size_t list_bytes = operands.size() * sizeof(Operand<Real>);
  std::string table(reinterpret_cast<const char*>(operands.data()), list_bytes);
  table.append(reinterpret_cast<const char*>(weights.data()), weights.size() * sizeof(Real));
  const auto* list = static_cast<const Operand<Real>*>(
      workspace.upload(table.data(), static_cast<Index>(table.size())));
  const auto size = static_cast<Index>(solution.size());
  const auto launch = [&](auto kernel, Index first) {
    kernel = {list,
              list + window_count,
              list + window_count + carried_count,
              reinterpret_cast<const Real*>(list + operands.size()),
              window_count,
              carried_count,
              static_cast<int>(rows.size()),
              first,
              size};
    const Index items = (size - first) / kernel.reals;
    if (items > 0)
      Kokkos::parallel_for("minioverlap::linalg::shift_update", Range(0, items), kernel);
    return first + items * kernel.reals;
  };
  const Index done =
      launch(ShiftUpdateKernel < Real, native_lanes<Real>, on_device ? 1 : 3 > {}, 0);
  launch(ShiftUpdateKernel<Real, 1, 1>{}, done);
}

template struct ShiftUpdate<double>;
template struct ShiftUpdate<float>;

}  // namespace minioverlap::detail
// NOLINTEND(modernize-avoid-c-arrays)
