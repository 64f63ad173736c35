#include <algorithm>

#include "extras/modes/block_products.hpp"
#include "linalg/complex_layout.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays): std::array is not available in device code
namespace minioverlap::detail {

/// The rows of a work item. On a host, their part of the results stays in the cache.
inline constexpr Index combine_piece_rows = on_device ? 1 : 512;
/// Columns of the basis that are read together: no more streams than a CPU prefetches, or than a
/// set of its first cache has ways.
inline constexpr int combine_streams = on_device ? 1 << 30 : 8;
/// Results that are summed in registers together.
inline constexpr int combine_tile = on_device ? max_batch : 4;
/// A rotation goes through a slab of rows, of the size of one vector but at least so many reals:
/// on a device, a row of a tile for each of its threads.
inline Index least_slab_reals() {
  return on_device ? Index{2} * combine_tile * Queue().concurrency() : 1 << 17;
}

/// Rows 0 to `rows` of `out`, from the rows of the basis that start `offset` reals further on.
struct Combination {
  double* const* out;
  double* const* basis;
  const double* coefficients;
  int out_count, basis_count;
  double keep;
  Index rows, run, offset;
};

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

  template <int Tile>
  KOKKOS_FORCEINLINE_FUNCTION void add_tile(int i0, int j0, Index first, Index end) const {
    const Index run = task.run;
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
      const Index at = real_part_at(row, run);
      Pack<double, Lanes> re[Tile];
      Pack<double, Lanes> im[Tile];
      MINIOVERLAP_UNROLL
      for (int j = 0; j < Tile; ++j) {
        // What is not kept may be NaN.
        re[j] = keep == 0 ? Pack<double, Lanes>() : keep * load<Lanes>(y[j] + at);
        im[j] = keep == 0 ? Pack<double, Lanes>() : keep * load<Lanes>(y[j] + at + run);
      }
      for (int i = 0; i < count; ++i) {
        const auto x_re = load<Lanes>(basis[i] + offset + at);
        const auto x_im = load<Lanes>(basis[i] + offset + at + run);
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
        store(y[j] + at + run, im[j]);
      }
    }
  }
};

inline void run_combination(const Combination& task, bool is_complex) {
  const Index pieces = (task.rows + combine_piece_rows - 1) / combine_piece_rows;
  const Index tiles = on_device ? (task.out_count + combine_tile - 1) / combine_tile : 1;
  const auto range = large_kernel_range(Queue(), 0, pieces * tiles);
  const char* label = "minioverlap::linalg::block_combine";
  with_lanes<double>(static_cast<int>(task.run), [&](auto lanes) {
    constexpr int count = decltype(lanes)::value;
    is_complex ? Kokkos::parallel_for(label, range, CombineKernel<count, true>{task, pieces})
               : Kokkos::parallel_for(label, range, CombineKernel<count, false>{task, pieces});
  });
}

/// Copies `reals` from each column of a slab to its place in the results.
struct SlabCopy {
  double* const* out;
  double* const* slab;
  Index reals, offset, pieces;

  KOKKOS_FUNCTION void operator()(Index item) const {
    double* to = out[item / pieces] + offset;
    const double* from = slab[item / pieces];
    const Index first = item % pieces * combine_piece_rows;
    const Index end = first + combine_piece_rows < reals ? first + combine_piece_rows : reals;
    for (Index i = first; i < end; ++i) to[i] = from[i];
  }
};

void BlockProducts::combine(const Columns& out, double factor, const Columns& basis,
                            const DenseMatrix& coefficients, double keep) {
  if (out.empty() || space_.size == 0) return;
  const bool is_complex = upload(factor, coefficients, basis, out);
  double* const* addresses = upload({&out, &basis});
  run_combination(
      {addresses, addresses + out.size(), coefficients_.data(), static_cast<int>(out.size()),
       static_cast<int>(basis.size()), keep, space_.size / 2, space_.run, 0},
      is_complex);
}

void BlockProducts::rotate(const Columns& out, const Columns& basis,
                           const DenseMatrix& coefficients) {
  if (out.empty() || space_.size == 0) return;
  const auto count = static_cast<Index>(out.size());
  // A slab holds whole runs, and on a host the same number of pieces for each thread.
  const Index unit =
      2 * std::max<Index>(space_.run, combine_piece_rows) * (on_device ? 1 : Queue().concurrency());
  const Index wanted = std::max(space_.size, least_slab_reals()) / count;
  const Index length = std::min(std::max<Index>(wanted / unit, 1) * unit, space_.size);
  const Index stride = column_stride(length);
  grow(slab_, "minioverlap::linalg::slab", stride * count);
  Columns slab;
  for (Index j = 0; j < count; ++j) slab.emplace_back(slab_.data() + j * stride, length);

  const bool is_complex = upload(1, coefficients, basis, out);
  double* const* addresses = upload({&out, &slab, &basis});
  for (Index offset = 0; offset < space_.size; offset += length) {
    const Index reals = std::min(length, space_.size - offset);
    run_combination(
        {addresses + count, addresses + 2 * count, coefficients_.data(), static_cast<int>(count),
         static_cast<int>(basis.size()), 0, reals / 2, space_.run, offset},
        is_complex);
    const Index pieces = (reals + combine_piece_rows - 1) / combine_piece_rows;
    Kokkos::parallel_for("minioverlap::linalg::slab_copy", Range(0, count * pieces),
                         SlabCopy{addresses, addresses + count, reals, offset, pieces});
  }
}

}  // namespace minioverlap::detail
// NOLINTEND(modernize-avoid-c-arrays)
