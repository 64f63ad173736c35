#pragma once

// The three kinds of line in a Matrix Market file, apart from comments:
//
//   %%MatrixMarket matrix FORMAT FIELD SYMMETRY    the banner
//   ROWS COLUMNS [ENTRIES]                         the size
//   [ROW COLUMN] [REAL [IMAGINARY]]                one line for each entry
//
// The format `array` gives no ENTRIES, ROW or COLUMN. It lists the matrix column by column, or its
// lower triangle if it has a symmetry. Nothing here communicates. The parsers throw InputError, and
// their caller adds the number of the line.

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/sparse_matrix.hpp"

namespace minioverlap::detail {

enum class MatrixSymmetry { general, symmetric, hermitian, skew };

struct MatrixBanner {
  bool is_array = false;
  /// None for a pattern, whose entries are 1; one for a real value; two for a complex one.
  std::size_t numbers_per_value = 1;
  MatrixSymmetry symmetry = MatrixSymmetry::general;
};

struct MatrixSize {
  int rows = 0;
  /// How many lines of entries follow.
  Index entries = 0;
};

MatrixBanner parse_matrix_banner(const std::string& line);
MatrixSize parse_matrix_size(const MatrixBanner& banner, std::string_view line);

/// Parses consecutive entries of a file.
class MatrixEntryParser {
 public:
  /// `skipped` entries of the file come before the first that is parsed here.
  MatrixEntryParser(const MatrixBanner& banner, int rows, Index skipped);

  SparseMatrix::Entry parse(std::string_view line);

 private:
  /// Moves on by so many places of an array.
  void advance(Index places);
  int first_listed_row(int column) const;

  MatrixBanner banner_;
  int rows_;
  /// The place of an array's next entry.
  Index row_ = 0;
  int column_ = 0;
};

}  // namespace minioverlap::detail
