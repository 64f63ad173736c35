#pragma once

// The kernels for this rank's part of a^+ b, where a and b are tall, thin matrices.
//
// A row is one complex component of each column. The rows are cut into short pieces, each of which
// is summed plainly. The pieces are dealt in turn to slots, one for each work item, which add them
// with compensation. SlotSum then adds the slots. So the rounding error does not grow with the
// number of rows, which error bounds need and a GEMM does not promise.

#include <algorithm>

#include "core/compensated_sum.hpp"
#include "core/simd.hpp"
#include "core/target.hpp"
#include "core/views.hpp"
#include "linalg/block_products.hpp"
#include "linalg/block_sum.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/vector.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays): std::array is not available in device code
namespace minioverlap::detail {

/// The most packs of rows in a piece, which is summed plainly. On a host, the pieces of a batch
/// then stay in the second-level cache while the basis streams past.
inline constexpr Index inner_piece_packs = 256;
/// A device cuts shorter pieces to have work for all its threads, but no shorter than this, or the
/// traffic of their sums would rival that of the columns.
inline constexpr Index least_piece_rows = 32;
/// Pieces are dealt to slots, each with compensated sums of its own. A host has at least this many.
inline constexpr Index least_host_slots = 32;
/// Columns of the basis in one launch, which bounds the room for the slots' sums.
inline constexpr int inner_panel = on_device ? 48 : 512;

/// Leaves each slot's part of a^+ b. Tiles of TileA x TileB products are summed in registers.
template <int Lanes, int TileA, int TileB>
struct InnerKernel {
  /// The addresses of the columns, in device memory.
  double* const* a;
  double* const* b;
  int a_count, b_count;
  Index rows, inner_length, pieces, slots;
  /// Indexed by slot, column of b, column of a, and real or imaginary part, the last fastest.
  CompensatedSum<double>* sums;

  KOKKOS_FUNCTION int tiles_of_b() const { return (b_count + TileB - 1) / TileB; }
  KOKKOS_FUNCTION int tiles() const { return (a_count + TileA - 1) / TileA * tiles_of_b(); }

  /// A host thread takes all tiles of its slot, and a device thread one.
  KOKKOS_FUNCTION void operator()(Index item) const {
    const Index slot = item % slots;
    const int first = static_cast<int>(item / slots);
    const int end = on_device ? first + 1 : tiles();
    for (Index piece = slot; piece < pieces; piece += slots) {
      for (int tile = first; tile < end; ++tile) {
        add_tile(tile / tiles_of_b() * TileA, tile % tiles_of_b() * TileB, piece, slot);
      }
    }
  }

  /// Adds one piece's products of the columns of a from i0 on with those of b from j0 on.
  KOKKOS_FORCEINLINE_FUNCTION void add_tile(int i0, int j0, Index piece, Index slot) const {
    // A tile at the edge repeats the last column.
    const double* x[TileA];
    const double* y[TileB];
    for (int i = 0; i < TileA; ++i) x[i] = a[i0 + i < a_count ? i0 + i : a_count - 1];
    for (int j = 0; j < TileB; ++j) y[j] = b[j0 + j < b_count ? j0 + j : b_count - 1];

    // On a device, neighbouring pieces take neighbouring rows.
    const Index step = on_device ? pieces : Lanes;
    const Index first = on_device ? piece : piece * inner_piece_packs * Lanes;
    const Index last = first + inner_piece_packs * step;
    const Index end = last < rows ? last : rows;
    Pack<double, Lanes> re[TileA][TileB] = {};
    Pack<double, Lanes> im[TileA][TileB] = {};
    for (Index row = first; row < end; row += step) {
      const Index at = real_part_at(row, inner_length);
      MINIOVERLAP_UNROLL
      for (int j = 0; j < TileB; ++j) {
        const auto y_re = load<Lanes>(y[j] + at);
        const auto y_im = load<Lanes>(y[j] + at + inner_length);
        MINIOVERLAP_UNROLL
        for (int i = 0; i < TileA; ++i) {
          const auto x_re = load<Lanes>(x[i] + at);
          const auto x_im = load<Lanes>(x[i] + at + inner_length);
          re[i][j] += x_re * y_re;
          im[i][j] += x_re * y_im;
          re[i][j] += x_im * y_im;
          im[i][j] -= x_im * y_re;
        }
      }
    }

    MINIOVERLAP_UNROLL
    for (int j = 0; j < TileB; ++j) {
      MINIOVERLAP_UNROLL
      for (int i = 0; i < TileA; ++i) {
        if (i0 + i >= a_count || j0 + j >= b_count) continue;
        CompensatedSum<double>* sum = sums + 2 * ((slot * b_count + j0 + j) * a_count + i0 + i);
        if (piece == slot) {  // the slot's first piece
          sum[0] = CompensatedSum<double>();
          sum[1] = CompensatedSum<double>();
        }
        sum[0].add(lane_sum<Lanes>(re[i][j]));
        sum[1].add(lane_sum<Lanes>(im[i][j]));
      }
    }
  }
};

/// Adds the slots' sums, with one team for each entry.
struct SlotSum {
  const CompensatedSum<double>* sums;
  double* totals;
  Index entries, slots;

  KOKKOS_FUNCTION void operator()(const Teams::member_type& team) const {
    const int entry = team.league_rank();
    CompensatedSum<double> own;
    for (Index i = team.team_rank(); i < slots; i += team.team_size()) {
      own += sums[i * entries + entry];
    }
    const double total = sum_over(team, own).total();
    if (team.team_rank() == 0) totals[entry] = total;
  }
};

/// Launches InnerKernel, after making room in `sums`. Returns the number of slots that it fills.
template <int Lanes, int TileA, int TileB>
Index launch_inner(const VectorSpace& space, double* const* a, int a_count, double* const* b,
                   int b_count, Kokkos::View<CompensatedSum<double>*>& sums) {
  const auto divided_up = [](Index whole, Index part) { return (whole + part - 1) / part; };
  const Index rows = space.size / 2;
  const Index threads = ExecutionSpace().concurrency();
  const Index items_of_slot =
      on_device ? divided_up(a_count, TileA) * divided_up(b_count, TileB) : 1;
  const Index wanted = on_device ? divided_up(threads, items_of_slot)
                                 : divided_up(least_host_slots, threads) * threads;
  Index pieces = divided_up(rows, inner_piece_packs * Lanes);
  if (on_device) pieces = std::max(pieces, std::min(wanted, rows / least_piece_rows));
  const Index slots = std::min(pieces, wanted);
  grow_ahead(sums, "minioverlap::linalg::partial_sums", 2 * slots * a_count * b_count);
  InnerKernel<Lanes, TileA, TileB> kernel{};
  kernel.a = a;
  kernel.b = b;
  kernel.a_count = a_count;
  kernel.b_count = b_count;
  kernel.rows = rows;
  kernel.inner_length = space.inner_length;
  kernel.pieces = pieces;
  kernel.slots = slots;
  kernel.sums = sums.data();
  Kokkos::parallel_for("minioverlap::linalg::block_inner",
                       large_kernel_range(ExecutionSpace(), 0, slots * items_of_slot), kernel);
  return slots;
}

}  // namespace minioverlap::detail
// NOLINTEND(modernize-avoid-c-arrays)
