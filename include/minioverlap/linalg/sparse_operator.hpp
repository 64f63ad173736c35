#pragma once

#include <memory>
#include <vector>

#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/simple_operator.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap {

/// A square sparse matrix on the host. Entries in the same place add up.
struct SparseMatrix {
  struct Entry {
    int row;
    int column;
    Complex value;
  };
  int rows = 0;
  std::vector<Entry> entries;

  static SparseMatrix diagonal(const std::vector<double>& values);
  /// Sorts the entries by row and column and merges those in the same place.
  void compress();
};

/// A Hermitian sparse matrix, whose rows are summed accurately however long they are. Ranks take
/// consecutive blocks of rows.
class SparseOperator : public SimpleOperator {
 public:
  /// Every rank passes the whole matrix. It must be Hermitian to 1e-13 of its largest entry, and
  /// its Hermitian part is used. Throws InputError otherwise, naming the worst pair of entries.
  SparseOperator(const Communicator& comm, SparseMatrix matrix);
  ~SparseOperator() override;

  void multiply(const Vector& out, const Vector& in) const override;
  /// The largest sum of moduli in a row.
  double norm_bound() const override { return norm_bound_; }
  double rounding_error() const override;

  /// The global number of this rank's first row.
  Index first_row() const { return first_row_; }
  /// Over all ranks.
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
