#pragma once

// The operator Q = (A + A^+) / 2 for a sparse matrix A, which must be Hermitian to 1e-13 of its
// largest entry. Each rank holds a block of consecutive rows, and fetches from the others only the
// components that those rows need. A row is summed with compensation, so its rounding error does
// not grow with its length.
//
// The constructors are collective. They throw InputError if an entry is not finite or lies outside
// the matrix, or if A is not Hermitian; the message then names the worst pair of entries.

#include <memory>
#include <vector>

#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/simple_operator.hpp"
#include "minioverlap/linalg/sparse_matrix.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap {

class SparseOperator : public SimpleOperator {
 public:
  /// Each rank passes its own rows.
  explicit SparseOperator(const DistributedMatrix& matrix);
  /// Every rank passes the whole matrix.
  SparseOperator(const Communicator& comm, SparseMatrix matrix);
  ~SparseOperator() override;

  void multiply(const Vector& out, const Vector& in) const override;
  /// The largest sum of moduli in a row.
  double norm_bound() const override { return norm_bound_; }
  double rounding_error() const override;

  /// The global number of this rank's first row.
  Index first_row() const { return first_row_; }
  /// The entries of Q on all ranks.
  Index stored_entries() const { return stored_entries_; }
  /// A bound on the norm of Q minus the matrix given; zero if that was exactly Hermitian. Error
  /// bounds are about Q, and leave it out.
  double hermitian_change() const { return hermitian_change_; }

 private:
  struct Storage;
  std::unique_ptr<Storage> storage_;
  Index first_row_ = 0;
  Index stored_entries_ = 0;
  Index longest_row_ = 0;
  double norm_bound_ = 0;
  double hermitian_change_ = 0;
  double underflow_error_ = 0;
};

}  // namespace minioverlap
