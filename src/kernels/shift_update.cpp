#include "kernels/shift_update.hpp"

#include <string>

#include "core/simd.hpp"
#include "core/target.hpp"
#include "core/views.hpp"
#include "kernels/reference/shift_update.hpp"
#include "kernels/tuned/shift_tile.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

/// One real a thread: for a device, and for the few that a CPU's tiles leave over.
template <class Real>
struct ShiftUpdateByReal {
  ShiftOperands<Real> v;

  KOKKOS_FUNCTION void operator()(Index at) const {
    carry_states<Tile<Real, 1, 1>>(v, at);
    add_window<Tile<Real, 1, 1>, 8>(v, at, v.first_output, [] {});
  }
};

/// A CPU's work item takes six cache lines of every vector. There are more vectors than the
/// hardware prefetches, so it requests the next item's part of each: as a whole, which suits the
/// memory, and a few vectors at a time, which suits the core.
template <class Real>
struct ShiftUpdateByLines {
  /// So many sums of three packs each fill the SIMD registers.
  static constexpr int group = simd_bytes == 64 ? 8 : 4;
  using Sum = Tile<Real, native_lanes<Real>, 3>;
  static constexpr int reals = 6 * 64 / sizeof(Real);
  ShiftOperands<Real> v;
  Index items;

  KOKKOS_FUNCTION void operator()(Index item) const {
    const int turns = reals / Sum::reals * (1 + (v.count - v.first_output + group - 1) / group);
    const int at_a_time = (v.count + turns - 1) / turns;
    const Index coming = (item + 1 < items ? item + 1 : item) * reals;
    int requested = 0;
    const auto request = [&]() MINIOVERLAP_INLINED {
      for (int i = 0; i < at_a_time && requested < v.count; ++i) {
        prefetch<reals>(v.vectors(requested++).data + coming);
      }
    };
    MINIOVERLAP_NO_UNROLL
    for (Index at = item * reals; at < (item + 1) * reals; at += Sum::reals) {
      request();
      carry_states<Sum>(v, at);
      add_window<Sum, group>(v, at, v.first_output, request);
    }
  }
};

template <class Real>
void tuned_shift_update(const ShiftOperands<Real>& v, Index reals) {
  const char* label = "minioverlap::linalg::shift_update";
  Index done = 0;
  if constexpr (!on_device) {
    const Index items = reals / ShiftUpdateByLines<Real>::reals;
    Kokkos::parallel_for(label, Range(0, items), ShiftUpdateByLines<Real>{v, items});
    done = items * ShiftUpdateByLines<Real>::reals;
  }
  if (done < reals) Kokkos::parallel_for(label, Range(done, reals), ShiftUpdateByReal<Real>{v});
}

template <class Real>
void ShiftUpdate<Real>::run(Workspace& workspace) const {
  const PhaseRegion region(Phase::shift_update);
  std::vector<ShiftVector<Real>> operands;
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
                    operands.size() * sizeof(ShiftVector<Real>));
  table.append(reinterpret_cast<const char*>(weights.data()), weights.size() * sizeof(Real));
  const auto* list = static_cast<const ShiftVector<Real>*>(
      workspace.upload(table.data(), static_cast<Index>(table.size())));
  const auto count = static_cast<int>(operands.size());
  const auto outputs = static_cast<int>(rows.size());
  ShiftOperands<Real> v{{}, {}, static_cast<int>(window.size()), count - outputs, count};
  v.vectors = decltype(v.vectors)(list, count);
  v.weights = decltype(v.weights)(reinterpret_cast<const Real*>(list + count), v.window, outputs);
  const auto reals = static_cast<Index>(solution.size());
  workspace.space().plain_kernels ? reference_shift_update(v, reals) : tuned_shift_update(v, reals);
}

template struct ShiftUpdate<double>;
template struct ShiftUpdate<float>;

}  // namespace minioverlap::detail
