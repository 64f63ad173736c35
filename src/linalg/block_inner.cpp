#include <algorithm>
#include <vector>

#include "core/compensated_sum.hpp"
#include "core/simd.hpp"
#include "core/target.hpp"
#include "core/views.hpp"
#include "linalg/block_products.hpp"
#include "linalg/block_sum.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/dense.hpp"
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
  double* const* a;
  double* const* b;
  int a_count, b_count;
  Index rows, run, pieces, slots;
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
      const Index at = real_part_at(row, run);
      MINIOVERLAP_UNROLL
      for (int j = 0; j < TileB; ++j) {
        const auto y_re = load<Lanes>(y[j] + at);
        const auto y_im = load<Lanes>(y[j] + at + run);
        MINIOVERLAP_UNROLL
        for (int i = 0; i < TileA; ++i) {
          const auto x_re = load<Lanes>(x[i] + at);
          const auto x_im = load<Lanes>(x[i] + at + run);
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
        if (piece == slot) sum[0] = sum[1] = CompensatedSum<double>();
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
    for (Index i = team.team_rank(); i < slots; i += team.team_size())
      own += sums[i * entries + entry];
    const double total = sum_over(team, own).total();
    if (team.team_rank() == 0) totals[entry] = total;
  }
};

/// Returns the number of slots that it has filled.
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
  const InnerKernel<Lanes, TileA, TileB> kernel{
      a, b, a_count, b_count, rows, space.inner_length, pieces, slots, sums.data()};
  Kokkos::parallel_for("minioverlap::linalg::block_inner",
                       large_kernel_range(ExecutionSpace(), 0, slots * items_of_slot), kernel);
  return slots;
}

DenseMatrix BlockProducts::inner(const Columns& a, const Columns& b) {
  const auto rows = static_cast<int>(a.size());
  const auto columns = static_cast<int>(b.size());
  DenseMatrix result(rows, columns);
  if (rows == 0 || columns == 0) return result;
  double* const* addresses = upload({&a, &b});
  std::vector<Complex> panel;
  for (int j0 = 0; j0 < columns && space_.size > 0; j0 += max_batch) {
    for (int i0 = 0; i0 < rows; i0 += inner_panel) {
      const int height = std::min(rows - i0, inner_panel);
      const int width = std::min(columns - j0, max_batch);
      const Index slots = with_lanes<double>(space_.inner_length, [&](auto lanes) {
        constexpr int count = decltype(lanes)::value;
        // The sums and operands of a tile just fit the sixteen registers of AVX2.
        constexpr int side = on_device ? 4 : 2;
        const auto launch =
            width == 1 ? &launch_inner<count, 4, 1> : &launch_inner<count, side, side>;
        return launch(space_, addresses + i0, height, addresses + rows + j0, width, partial_sums_);
      });

      const Index entries = 2 * Index{height} * width;
      grow_ahead(sums_, "minioverlap::linalg::inner_products", entries);
      Kokkos::parallel_for("minioverlap::linalg::slot_sum",
                           teams_of(static_cast<int>(entries), on_device ? block_sizes[0] : 1),
                           SlotSum{partial_sums_.data(), sums_.data(), entries, slots});
      panel.resize(entries / 2);
      Kokkos::deep_copy(HostSpan<double>(reinterpret_cast<double*>(panel.data()), entries),
                        part_of(sums_, 0, entries));
      for (int j = 0; j < width; ++j) std::copy_n(&panel[j * height], height, &result(i0, j0 + j));
    }
  }
  space_.comm.sum(reinterpret_cast<double*>(result.data()), 2 * Index{rows} * columns);
  return result;
}

}  // namespace minioverlap::detail
// NOLINTEND(modernize-avoid-c-arrays)
