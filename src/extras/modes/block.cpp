#include "minioverlap/linalg/block.hpp"

#include <fmt/core.h>

#include "extras/modes/block_products.hpp"
#include "linalg/complex_layout.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/memory.hpp"

namespace minioverlap {
namespace detail {

Columns columns_of(const Block& block) {
  Columns columns;
  columns.reserve(block.columns());
  for (int j = 0; j < block.columns(); ++j) columns.push_back(block[j]);
  return columns;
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
  Kokkos::deep_copy(Queue(), x, 0.);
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
