#include "minioverlap/linalg/block.hpp"

#include <fmt/format.h>

#include "core/simd.hpp"
#include "core/views.hpp"
#include "linalg/block_products.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap {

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
  block.size_ = space.size;
  block.stride_ = space.size;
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
  // The basis usually outlives this block, so its work space is the one worth growing.
  detail::BlockProducts& products = basis.products_ ? *basis.products_ : *products_;
  products.combine(detail::columns_of(*this), factor, detail::columns_of(basis), coefficients,
                   keep);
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
