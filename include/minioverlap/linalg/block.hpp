#pragma once

// A block of vectors, which are the columns of a tall, thin matrix. Its operations are the dense
// matrix products that an eigensolver or a deflation needs: V^+ W, W = a V C + b W, and V = V C,
// where C is a small matrix on the host.
//
// The constructor, inner() and project_out() are collective. Copies and slices share their data and
// their work space, and serve one thread at a time. Coefficients of the wrong shape throw
// InputError.

#include <memory>

#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/dense.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap {

namespace detail {
class BlockProducts;
}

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

  /// The matrix this^+ other of all inner products.
  DenseMatrix inner(const Block& other) const;
  /// this = factor * basis * coefficients + keep * this. The two must not overlap.
  void combine(double factor, const Block& basis, const DenseMatrix& coefficients,
               double keep) const;
  /// The first columns become this times `coefficients`, in place.
  void rotate(const DenseMatrix& coefficients) const;
  /// Removes from every column its part along the orthonormal `basis`; returns basis^+ this.
  DenseMatrix project_out(const Block& basis) const;

 private:
  Vector data_;
  /// The reals of a column, and those from its start to that of the next.
  Index size_ = 0, stride_ = 0;
  /// This block is `columns_` columns of `data_`, from column `first_` on.
  int first_ = 0, columns_ = 0;
  std::shared_ptr<detail::BlockProducts> products_;
};

}  // namespace minioverlap
