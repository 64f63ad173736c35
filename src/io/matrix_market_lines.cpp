#include "io/matrix_market_lines.hpp"

#include <fmt/format.h>

#include "minioverlap/core/error.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/text.hpp"

namespace minioverlap::detail {

MatrixBanner parse_matrix_banner(const std::string& line) {
  const std::string lower = lower_case(line);
  const std::vector<std::string_view> fields = words(lower);
  if (fields.size() != 5 || fields[0].find("%matrixmarket") == std::string::npos ||
      fields[1] != "matrix") {
    throw InputError("expected '%%MatrixMarket matrix FORMAT FIELD SYMMETRY'");
  }
  const std::string format(fields[2]);
  const std::string field(fields[3]);
  const std::string symmetry(fields[4]);

  MatrixBanner banner;
  banner.is_array = index_of_name("format", format, {"coordinate", "array"}) == 1;
  // The first three fields are listed by how many numbers they take. The others are read as real.
  const std::size_t kind =
      index_of_name("field", field, {"pattern", "real", "complex", "integer", "double"});
  banner.numbers_per_value = kind > 2 ? 1 : kind;
  banner.symmetry = static_cast<MatrixSymmetry>(
      index_of_name("symmetry", symmetry, {"general", "symmetric", "hermitian", "skew-symmetric"}));
  return banner;
}

MatrixSize parse_matrix_size(const MatrixBanner& banner, std::string_view line) {
  constexpr Index most = Index{1} << 29;
  const std::vector<std::string_view> fields = words(line);
  if (fields.size() != (banner.is_array ? 2U : 3U)) {
    throw InputError("expected the size of the matrix");
  }
  const Index rows = parse_integer(fields[0], 1, most);
  if (parse_integer(fields[1], 1, most) != rows) {
    throw InputError("the matrix is not square, so not Hermitian");
  }
  MatrixSize size;
  size.rows = static_cast<int>(rows);
  if (!banner.is_array) {
    size.entries = parse_integer(fields[2], 0, most);
  } else if (banner.symmetry == MatrixSymmetry::general) {
    size.entries = rows * rows;
  } else if (banner.symmetry == MatrixSymmetry::skew) {
    size.entries = rows * (rows - 1) / 2;
  } else {
    size.entries = rows * (rows + 1) / 2;
  }
  return size;
}

MatrixEntryParser::MatrixEntryParser(const MatrixBanner& banner, int rows, Index skipped)
    : banner_(banner), rows_(rows) {
  row_ = first_listed_row(0);
  if (banner_.is_array) advance(skipped);
}

int MatrixEntryParser::first_listed_row(int column) const {
  if (banner_.symmetry == MatrixSymmetry::general) return 0;
  return banner_.symmetry == MatrixSymmetry::skew ? column + 1 : column;
}

void MatrixEntryParser::advance(Index places) {
  row_ += places;
  while (row_ >= rows_ && column_ < rows_) {
    ++column_;
    row_ += first_listed_row(column_) - rows_;
  }
}

SparseMatrix::Entry MatrixEntryParser::parse(std::string_view line) {
  const std::vector<std::string_view> fields = words(line);
  const std::size_t indices = banner_.is_array ? 0 : 2;
  const std::size_t numbers = banner_.numbers_per_value;
  if (fields.size() != indices + numbers) {
    throw InputError(fmt::format("expected {} numbers, not {}", indices + numbers, fields.size()));
  }
  SparseMatrix::Entry entry{};
  if (banner_.is_array) {
    entry.row = static_cast<int>(row_);
    entry.column = column_;
    advance(1);
  } else {
    entry.row = static_cast<int>(parse_integer(fields[0], 1, rows_)) - 1;
    entry.column = static_cast<int>(parse_integer(fields[1], 1, rows_)) - 1;
  }
  // If both parts are faulty, the error names the imaginary one.
  const double imaginary = numbers > 1 ? parse_number(fields[indices + 1]) : 0;
  const double real = numbers > 0 ? parse_number(fields[indices]) : 1;
  entry.value = {real, imaginary};
  return entry;
}

}  // namespace minioverlap::detail
