#include "linalg/block_products.hpp"

#include <algorithm>
#include <complex>

#include "core/simd.hpp"
#include "core/target.hpp"
#include "core/views.hpp"
#include "linalg/block_combine.hpp"
#include "linalg/block_inner.hpp"
#include "linalg/block_sum.hpp"
#include "minioverlap/linalg/batch.hpp"

namespace minioverlap::detail {

std::vector<Complex> BlockProducts::inner_of_panel(double* const* a, int height, double* const* b,
                                                   int width) {
  const Index slots = with_lanes<double>(space_.inner_length, [&](auto lanes) {
    constexpr int count = decltype(lanes)::value;
    // The sums and operands of a tile just fit the sixteen registers of AVX2.
    constexpr int side = on_device ? 4 : 2;
    if (width == 1) return launch_inner<count, 4, 1>(space_, a, height, b, width, partial_sums_);
    return launch_inner<count, side, side>(space_, a, height, b, width, partial_sums_);
  });

  const Index reals = 2 * Index{height} * width;
  grow_ahead(sums_, "minioverlap::linalg::inner_products", reals);
  Kokkos::parallel_for("minioverlap::linalg::slot_sum",
                       teams_of(static_cast<int>(reals), on_device ? block_sizes[0] : 1),
                       SlotSum{partial_sums_.data(), sums_.data(), reals, slots});
  std::vector<Complex> panel(reals / 2);
  Kokkos::deep_copy(HostSpan<double>(reinterpret_cast<double*>(panel.data()), reals),
                    part_of(sums_, 0, reals));
  return panel;
}

DenseMatrix BlockProducts::inner(const Columns& a, const Columns& b) {
  const auto rows = static_cast<int>(a.size());
  const auto columns = static_cast<int>(b.size());
  DenseMatrix result(rows, columns);
  if (rows == 0 || columns == 0) return result;
  double* const* a_addresses = upload_addresses({&a, &b});
  double* const* b_addresses = a_addresses + rows;
  for (int j0 = 0; j0 < columns && space_.size > 0; j0 += max_batch) {
    for (int i0 = 0; i0 < rows; i0 += inner_panel) {
      const int height = std::min(rows - i0, inner_panel);
      const int width = std::min(columns - j0, max_batch);
      const std::vector<Complex> panel =
          inner_of_panel(a_addresses + i0, height, b_addresses + j0, width);
      for (int j = 0; j < width; ++j) std::copy_n(&panel[j * height], height, &result(i0, j0 + j));
    }
  }
  space_.comm.sum(reinterpret_cast<double*>(result.data()), 2 * Index{rows} * columns);
  return result;
}

bool BlockProducts::upload_coefficients(double factor, const DenseMatrix& coefficients,
                                        const Columns& basis, const Columns& out) {
  std::vector<double> by_rows;
  bool is_complex = false;
  for (int i = 0; i < static_cast<int>(basis.size()); ++i) {
    for (int j = 0; j < static_cast<int>(out.size()); ++j) {
      by_rows.push_back(factor * coefficients(i, j).real());
      by_rows.push_back(factor * coefficients(i, j).imag());
      is_complex |= by_rows.back() != 0;
    }
  }
  // A tile at the edge reads past the last coefficient.
  by_rows.resize(by_rows.size() + 2 * std::size_t{max_batch});
  const auto count = static_cast<Index>(by_rows.size());
  grow_ahead(coefficients_, "minioverlap::linalg::coefficients", count);
  Kokkos::deep_copy(part_of(coefficients_, 0, count),
                    HostSpan<const double>(by_rows.data(), count));
  return is_complex;
}

void BlockProducts::combine(const Columns& out, double factor, const Columns& basis,
                            const DenseMatrix& coefficients, double keep) {
  if (out.empty() || space_.size == 0) return;
  const bool is_complex = upload_coefficients(factor, coefficients, basis, out);
  double* const* addresses = upload_addresses({&out, &basis});
  Combination task;
  task.out = addresses;
  task.basis = addresses + out.size();
  task.coefficients = coefficients_.data();
  task.out_count = static_cast<int>(out.size());
  task.basis_count = static_cast<int>(basis.size());
  task.keep = keep;
  task.rows = space_.size / 2;
  task.inner_length = space_.inner_length;
  launch_combination(task, is_complex);
}

void BlockProducts::rotate(const Columns& out, const Columns& basis,
                           const DenseMatrix& coefficients) {
  if (out.empty() || space_.size == 0) return;
  const auto count = static_cast<Index>(out.size());
  // The results overwrite the basis, so they are formed in a slab, some rows at a time. A slab
  // holds a multiple of the inner length, and on a host the same number of pieces for each thread.
  const Index unit = 2 * std::max<Index>(space_.inner_length, combine_piece_rows) *
                     (on_device ? 1 : ExecutionSpace().concurrency());
  const Index wanted = std::max(space_.size, least_slab_reals()) / count;
  const Index length = std::min(std::max<Index>(wanted / unit, 1) * unit, space_.size);
  const Index stride = column_stride(length);
  grow(slab_, "minioverlap::linalg::slab", stride * count);
  Columns slab;
  for (Index j = 0; j < count; ++j) slab.emplace_back(slab_.data() + j * stride, length);

  const bool is_complex = upload_coefficients(1, coefficients, basis, out);
  double* const* addresses = upload_addresses({&out, &slab, &basis});
  Combination into_slab;
  into_slab.out = addresses + count;
  into_slab.basis = addresses + 2 * count;
  into_slab.coefficients = coefficients_.data();
  into_slab.out_count = static_cast<int>(count);
  into_slab.basis_count = static_cast<int>(basis.size());
  into_slab.inner_length = space_.inner_length;
  for (Index offset = 0; offset < space_.size; offset += length) {
    const Index reals = std::min(length, space_.size - offset);
    into_slab.rows = reals / 2;
    into_slab.offset = offset;
    launch_combination(into_slab, is_complex);
    copy_from_slab(addresses, into_slab.out, count, offset, reals);
  }
}

double* const* BlockProducts::upload_addresses(std::initializer_list<const Columns*> lists) {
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
  // Classical Gram-Schmidt is repeated until a pass removes less of x than it leaves. What remains
  // along the basis is then no more than rounding.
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

}  // namespace minioverlap::detail
