#pragma once

// Square sparse matrices on the host, as lists of entries: whole, or divided among the ranks by
// rows. Rows and columns count from 0 here, and from 1 in messages. SparseOperator multiplies by
// such a matrix, and io/matrix_market.hpp reads one.

#include <vector>

#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap {

/// A square sparse matrix. Entries in the same place add up.
struct SparseMatrix {
  struct Entry {
    int row;
    int column;
    Complex value;
  };
  int rows = 0;
  std::vector<Entry> entries;

  static SparseMatrix diagonal(const std::vector<double>& values);
  /// Sorts the entries by row and column, and adds up those in the same place, in the order given.
  void compress();
  /// The entry in that place of a compressed matrix, or null if none is stored.
  const Entry* find(int row, int column) const;
};

/// A sparse matrix of n rows, of which rank r of P holds rows n r / P to n (r + 1) / P - 1.
class DistributedMatrix {
 public:
  /// The sum of the matrices that the ranks pass, which must have the same number of rows. A rank
  /// may pass entries of any row, and they are sent to its owner. Entries in the same place are
  /// added in the order of the ranks. Throws InputError if one lies outside the matrix. Collective.
  DistributedMatrix(const Communicator& comm, SparseMatrix contribution);

  const Communicator& comm() const { return comm_; }
  /// The rows of the whole matrix.
  int rows() const { return local_.rows; }
  /// This rank owns the rows from first_row() to end_row() - 1.
  int first_row() const;
  int end_row() const;
  int owner_of(int row) const;
  /// The compressed entries of this rank's rows, with the row and column of the whole matrix.
  const SparseMatrix& local() const { return local_; }

  /// The number of entries on all ranks. Collective.
  Index count_entries() const;
  /// The transpose, without complex conjugation. Collective.
  DistributedMatrix transposed() const;

 private:
  Communicator comm_;
  SparseMatrix local_;
};

}  // namespace minioverlap
