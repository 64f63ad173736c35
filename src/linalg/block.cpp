#include "minioverlap/linalg/block.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <vector>

#include "core/simd.hpp"
#include "core/target.hpp"
#include "core/views.hpp"
#include "linalg/block_products.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/batch.hpp"

namespace minioverlap {
namespace detail {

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
  return on_device ? Index{2} * combine_tile * ExecutionSpace().concurrency() : 1 << 17;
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
// NOLINTEND(modernize-avoid-c-arrays)

inline void run_combination(const Combination& task, bool is_complex) {
  const Index pieces = (task.rows + combine_piece_rows - 1) / combine_piece_rows;
  const Index tiles = on_device ? (task.out_count + combine_tile - 1) / combine_tile : 1;
  const auto range = large_kernel_range(ExecutionSpace(), 0, pieces * tiles);
  const char* label = "minioverlap::linalg::block_combine";
  with_lanes<double>(static_cast<int>(task.run), [&](auto lanes) {
    constexpr int count = decltype(lanes)::value;
    is_complex ? Kokkos::parallel_for(label, range, CombineKernel<count, true>{task, pieces})
               : Kokkos::parallel_for(label, range, CombineKernel<count, false>{task, pieces});
  });
}

bool BlockProducts::upload(double factor, const DenseMatrix& coefficients, const Columns& basis,
                           const Columns& out) {
  std::vector<double> by_rows;
  bool is_complex = false;
  for (int i = 0; i < static_cast<int>(basis.size()); ++i) {
    for (int j = 0; j < static_cast<int>(out.size()); ++j) {
      by_rows.push_back(factor * coefficients(i, j).real());
      by_rows.push_back(factor * coefficients(i, j).imag());
      is_complex |= by_rows.back() != 0;
    }
  }
  by_rows.resize(by_rows.size() + 2 * std::size_t{max_batch});  // a tile at the edge reads on
  const auto count = static_cast<Index>(by_rows.size());
  grow_ahead(coefficients_, "minioverlap::linalg::coefficients", count);
  Kokkos::deep_copy(part_of(coefficients_, 0, count),
                    HostSpan<const double>(by_rows.data(), count));
  return is_complex;
}

void BlockProducts::combine(const Columns& out, double factor, const Columns& basis,
                            const DenseMatrix& coefficients, double keep) {
  if (out.empty() || space_.size == 0) return;
  const bool is_complex = upload(factor, coefficients, basis, out);
  double* const* addresses = upload({&out, &basis});
  run_combination(
      {addresses, addresses + out.size(), coefficients_.data(), static_cast<int>(out.size()),
       static_cast<int>(basis.size()), keep, space_.size / 2, space_.inner_length, 0},
      is_complex);
}

void BlockProducts::rotate(const Columns& out, const Columns& basis,
                           const DenseMatrix& coefficients) {
  if (out.empty() || space_.size == 0) return;
  const auto count = static_cast<Index>(out.size());
  // A slab holds whole runs, and on a host the same number of pieces for each thread.
  const Index unit = 2 * std::max<Index>(space_.inner_length, combine_piece_rows) *
                     (on_device ? 1 : ExecutionSpace().concurrency());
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
         static_cast<int>(basis.size()), 0, reals / 2, space_.inner_length, offset},
        is_complex);
    const Index pieces = (reals + combine_piece_rows - 1) / combine_piece_rows;
    Kokkos::parallel_for(
        "minioverlap::linalg::slab_copy", Range(0, count * pieces), KOKKOS_LAMBDA(Index item) {
          double* to = addresses[item / pieces] + offset;
          const double* from = addresses[count + item / pieces];
          const Index first = item % pieces * combine_piece_rows;
          const Index end = first + combine_piece_rows < reals ? first + combine_piece_rows : reals;
          for (Index i = first; i < end; ++i) to[i] = from[i];
        });
  }
}

double* const* BlockProducts::upload(std::initializer_list<const Columns*> lists) {
  std::vector<double*> addresses;
  for (const Columns* list : lists) {
    for (const Vector& column : *list) addresses.push_back(column.data());
  }
  const auto bytes = static_cast<Index>(addresses.size() * sizeof(double*));
  grow_ahead(addresses_, "minioverlap::linalg::column_addresses", bytes);
  Kokkos::deep_copy(part_of(addresses_, 0, bytes),
                    HostSpan<const char>(reinterpret_cast<const char*>(addresses.data()), bytes));
  return reinterpret_cast<double* const*>(addresses_.data());
}

double BlockProducts::orthonormalise(const Vector& x, const Columns& basis) {
  // A pass that removes little leaves no more than rounding; otherwise another follows.
  constexpr int most_passes = 3;
  double left = 1;
  for (int pass = 0; pass < most_passes; ++pass) {
    const DenseMatrix overlaps = inner(basis, {x});
    double removed = 0;
    for (int i = 0; i < overlaps.rows(); ++i) removed += std::norm(overlaps(i, 0));
    if (!basis.empty()) combine({x}, -1, basis, overlaps, 1);
    const double norm = space_.norm(x);
    if (!(norm > 0)) return norm;
    scale(1 / norm, x);
    left *= norm;
    if (removed < norm * norm) return left;
  }
  Kokkos::deep_copy(ExecutionSpace(), x, 0.);
  return 0;
}

}  // namespace detail

Block::Block(const VectorSpace& space, int columns)
    : size_(space.size),
      stride_(detail::column_stride(space.size)),
      columns_(columns),
      products_(std::make_shared<detail::BlockProducts>(space)) {
  require_memory(space.comm, columns * space.bytes_per_vector(),
                 fmt::format("a block of {} vectors", columns));
  data_ = detail::allocate<double>("minioverlap::linalg::block", stride_ * columns);
}

Block Block::of(const VectorSpace& space, const Vector& x) {
  Block block;
  block.data_ = x;
  block.size_ = block.stride_ = space.size;
  block.columns_ = 1;
  block.products_ = std::make_shared<detail::BlockProducts>(space);
  return block;
}

Vector Block::operator[](int column) const {
  const Index begin = (first_ + column) * stride_;
  return detail::part_of(data_, begin, begin + size_);
}

Block Block::slice(int begin, int end) const {
  Block part = *this;
  part.first_ += begin;
  part.columns_ = end - begin;
  return part;
}

DenseMatrix Block::inner(const Block& other) const {
  if (columns() == 0) return {0, other.columns()};
  return products_->inner(detail::columns_of(*this), detail::columns_of(other));
}

void Block::combine(double factor, const Block& basis, const DenseMatrix& coefficients,
                    double keep) const {
  if (coefficients.rows() < basis.columns() || coefficients.columns() < columns()) {
    throw InputError(fmt::format("{} x {} coefficients do not turn {} vectors into {}",
                                 coefficients.rows(), coefficients.columns(), basis.columns(),
                                 columns()));
  }
  if (columns() == 0) return;
  // The basis is the one that lasts, and with it the scratch.
  (basis.products_ ? basis.products_ : products_)
      ->combine(detail::columns_of(*this), factor, detail::columns_of(basis), coefficients, keep);
}

void Block::rotate(const DenseMatrix& coefficients) const {
  if (coefficients.rows() != columns() || coefficients.columns() > columns()) {
    throw InputError(fmt::format("{} x {} coefficients do not rotate {} vectors",
                                 coefficients.rows(), coefficients.columns(), columns()));
  }
  if (columns() == 0) return;
  const detail::Columns all = detail::columns_of(*this);
  products_->rotate(detail::some_of(all, 0, coefficients.columns()), all, coefficients);
}

DenseMatrix Block::project_out(const Block& basis) const {
  DenseMatrix overlaps = basis.inner(*this);
  if (basis.columns() > 0) combine(-1, basis, overlaps, 1);
  return overlaps;
}

}  // namespace minioverlap
