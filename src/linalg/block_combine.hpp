#pragma once

// The kernel that combines the columns of a tall, thin matrix:
//
//   out_j = keep out_j + sum_i basis_i c_ij,   with complex c_ij.
//
// A row is one complex component of each column. The rows are cut into pieces, and the results
// into tiles, whose sums stay in registers while the basis streams past. It is not a GEMM of Kokkos
// Kernels, because the columns lie anywhere and have the AoSoA layout. Nothing here communicates.

#include "core/simd.hpp"
#include "core/target.hpp"
#include "core/views.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/batch.hpp"

namespace minioverlap::detail {

/// The rows of a work item. On a host, their part of the results stays in the cache.
inline constexpr Index combine_piece_rows = on_device ? 1 : 512;
/// Columns of the basis that are read together: no more streams than a CPU prefetches, or than a
/// set of its first cache has ways.
inline constexpr int combine_streams = on_device ? 1 << 30 : 8;
/// Results that are summed in registers together.
inline constexpr int combine_tile = on_device ? max_batch : 4;
/// A rotation in place keeps some rows of all results in a work space, the slab. That is as large
/// as one vector, but has at least so many reals: on a device, a row of a tile for each thread.
inline Index least_slab_reals() {
  return on_device ? Index{2} * combine_tile * ExecutionSpace().concurrency() : 1 << 17;
}

/// One launch computes the first `rows` rows of `out`, from rows of the basis that start `offset`
/// reals further on.
struct Combination {
  /// The addresses of the columns. These lists, and the coefficients, are in device memory.
  double* const* out = nullptr;
  double* const* basis = nullptr;
  /// The c_ij row by row, each as its real and its imaginary part.
  const double* coefficients = nullptr;
  int out_count = 0;
  int basis_count = 0;
  double keep = 0;
  Index rows = 0;
  Index inner_length = 1;
  Index offset = 0;
};

// NOLINTBEGIN(modernize-avoid-c-arrays): std::array is not available in device code
template <int Lanes, bool IsComplex>
struct CombineKernel {
  Combination task;
  Index pieces;

  /// A host thread takes all results of its piece, and a device thread one tile.
  KOKKOS_FUNCTION void operator()(Index item) const {
    const Index first = item % pieces * combine_piece_rows;
    const Index end =
        first + combine_piece_rows < task.rows ? first + combine_piece_rows : task.rows;
    const int j0 = static_cast<int>(item / pieces) * combine_tile;
    const int j1 =
        on_device && j0 + combine_tile < task.out_count ? j0 + combine_tile : task.out_count;
    // An empty basis still takes one pass, which applies `keep`.
    for (int i = 0; i == 0 || i < task.basis_count; i += combine_streams) {
      for (int j = j0; j < j1; j += combine_tile) {
        if (j1 - j > 2) {
          add_tile<combine_tile>(i, j, first, end);
        } else if (j1 - j == 2) {
          add_tile<2>(i, j, first, end);
        } else {
          add_tile<1>(i, j, first, end);
        }
      }
    }
  }

  /// Adds up to combine_streams columns of the basis, from i0 on, to `Tile` results, from j0 on, in
  /// the rows from `first` to `end` - 1.
  template <int Tile>
  KOKKOS_FORCEINLINE_FUNCTION void add_tile(int i0, int j0, Index first, Index end) const {
    const Index inner_length = task.inner_length;
    const Index offset = task.offset;
    const Index stride = 2 * Index{task.out_count};
    const int count =
        task.basis_count - i0 < combine_streams ? task.basis_count - i0 : combine_streams;
    const double keep = i0 == 0 ? task.keep : 1;
    double* const* basis = task.basis + i0;
    const double* weights = task.coefficients + i0 * stride + 2 * j0;
    // A tile at the edge has sums that belong to no result, and are not stored.
    const int width = task.out_count - j0;
    double* y[Tile];
    for (int j = 0; j < Tile; ++j) y[j] = task.out[j < width ? j0 + j : j0];

    for (Index row = first; row < end; row += Lanes) {
      const Index at = real_part_at(row, inner_length);
      Pack<double, Lanes> re[Tile];
      Pack<double, Lanes> im[Tile];
      MINIOVERLAP_UNROLL
      for (int j = 0; j < Tile; ++j) {
        // What is not kept may be NaN.
        re[j] = keep == 0 ? Pack<double, Lanes>() : keep * load<Lanes>(y[j] + at);
        im[j] = keep == 0 ? Pack<double, Lanes>() : keep * load<Lanes>(y[j] + at + inner_length);
      }
      for (int i = 0; i < count; ++i) {
        const auto x_re = load<Lanes>(basis[i] + offset + at);
        const auto x_im = load<Lanes>(basis[i] + offset + at + inner_length);
        const double* c = weights + i * stride;
        MINIOVERLAP_UNROLL
        for (int j = 0; j < Tile; ++j) {
          re[j] += c[2 * j] * x_re;
          im[j] += c[2 * j] * x_im;
          if constexpr (IsComplex) {
            re[j] -= c[2 * j + 1] * x_im;
            im[j] += c[2 * j + 1] * x_re;
          }
        }
      }
      MINIOVERLAP_UNROLL
      for (int j = 0; j < Tile; ++j) {
        if (j >= width) continue;
        store(y[j] + at, re[j]);
        store(y[j] + at + inner_length, im[j]);
      }
    }
  }
};
// NOLINTEND(modernize-avoid-c-arrays)

/// Real coefficients take half the arithmetic.
inline void launch_combination(const Combination& task, bool is_complex) {
  const Index pieces = (task.rows + combine_piece_rows - 1) / combine_piece_rows;
  const Index tiles = on_device ? (task.out_count + combine_tile - 1) / combine_tile : 1;
  const auto range = large_kernel_range(ExecutionSpace(), 0, pieces * tiles);
  const char* label = "minioverlap::linalg::block_combine";
  with_lanes<double>(static_cast<int>(task.inner_length), [&](auto lanes) {
    constexpr int count = decltype(lanes)::value;
    if (is_complex) {
      Kokkos::parallel_for(label, range, CombineKernel<count, true>{task, pieces});
    } else {
      Kokkos::parallel_for(label, range, CombineKernel<count, false>{task, pieces});
    }
  });
}

/// Copies `reals` reals from each of the slab's `count` columns to that of `out`, from `offset` on.
inline void copy_from_slab(double* const* out, double* const* slab, Index count, Index offset,
                           Index reals) {
  const Index pieces = (reals + combine_piece_rows - 1) / combine_piece_rows;
  Kokkos::parallel_for(
      "minioverlap::linalg::slab_copy", Range(0, count * pieces), KOKKOS_LAMBDA(Index item) {
        double* to = out[item / pieces] + offset;
        const double* from = slab[item / pieces];
        const Index first = item % pieces * combine_piece_rows;
        const Index end = first + combine_piece_rows < reals ? first + combine_piece_rows : reals;
        for (Index i = first; i < end; ++i) to[i] = from[i];
      });
}

}  // namespace minioverlap::detail
