#pragma once

#include <memory>

#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/dense.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap {

namespace detail {
class BlockProducts;
}

/// Vectors side by side, so that work on all of them is a dense matrix product.
/// Copies share their data and scratch, and serve one thread at a time. Members that need the space
/// are collective.
class Block {
 public:
  Block() = default;
  /// The content is undefined, and memory is touched only when a column is written.
  /// Throws InputError if the columns do not fit.
  Block(const VectorSpace& space, int columns);

  int columns() const { return columns_; }
  Vector operator[](int column) const;
  /// Columns begin to end - 1, sharing their data.
  Block slice(int begin, int end) const;
  /// The vector as a block of one column. It must outlive the block.
  static Block of(const VectorSpace& space, const Vector& x);

  /// this^+ other
  DenseMatrix inner(const Block& other) const;
  /// this = factor basis coefficients + keep this. The two must not overlap.
  void combine(double factor, const Block& basis, const DenseMatrix& coefficients,
               double keep) const;
  /// The first columns become this times `coefficients`, in place.
  void rotate(const DenseMatrix& coefficients) const;
  /// Removes from every column its part along the orthonormal `basis`; returns basis^+ this.
  DenseMatrix project_out(const Block& basis) const;

 private:
  Vector data_;
  Index size_ = 0, stride_ = 0;
  int first_ = 0, columns_ = 0;
  std::shared_ptr<detail::BlockProducts> products_;
};

}  // namespace minioverlap
