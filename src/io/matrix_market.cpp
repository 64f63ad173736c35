#include "minioverlap/io/matrix_market.hpp"

#include <fmt/format.h>

#include <complex>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "io/shared_file.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/core/text.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap {
namespace {

std::string matrix_text(const detail::InputFile& file, double limit) {
  if (lower_case(decode_text(file.head(4096))).find("%matrixmarket") == std::string::npos) {
    throw InputError("it is not a Matrix Market file: it does not begin with %%MatrixMarket");
  }
  if (static_cast<double>(file.size()) > limit) {
    throw InputError("it is too large for the memory that is free" + detail::memory_limits());
  }
  return decode_text(file.head(file.size()));
}

class MatrixMarketParser {
 public:
  explicit MatrixMarketParser(std::string_view text) : rest_(text) {}

  SparseMatrix parse(double free_bytes) {
    try {
      parse_banner();
      const Index count = parse_size(free_bytes);
      for (Index i = 0; i < count; ++i) {
        const std::vector<std::string_view> fields = next_fields();
        if (fields.empty())
          throw InputError(fmt::format("the file is cut short after {} of {} entries", i, count));
        parse_entry(fields);
      }
      if (!next_fields().empty())
        throw InputError(fmt::format("there are more than the {} entries announced", count));
    } catch (const InputError& error) {
      throw InputError(fmt::format("line {}: {}", line_, error.what()));
    }
    matrix_.compress();
    if (symmetry_ != general) add_mirror_images();
    return std::move(matrix_);
  }

 private:
  enum Symmetry { general, symmetric, hermitian, skew };

  /// Skips blank lines and comments. Empty at the end.
  std::vector<std::string_view> next_fields() {
    while (!rest_.empty()) {
      ++line_;
      const std::string_view line = take_line(rest_);
      std::vector<std::string_view> fields = words(line.substr(0, line.find('%')));
      if (!fields.empty()) return fields;
    }
    return {};
  }

  void parse_banner() {
    std::string line;
    for (; line.empty() && !rest_.empty(); ++line_)
      line = lower_case(std::string(take_line(rest_)));
    const std::vector<std::string_view> banner = words(line);
    if (banner.size() != 5 || banner[0].find("%matrixmarket") == std::string::npos ||
        banner[1] != "matrix") {
      throw InputError("expected '%%MatrixMarket matrix FORMAT FIELD SYMMETRY'");
    }
    dense_ = index_of_name("format", std::string(banner[2]), {"coordinate", "array"}) == 1;
    const std::size_t field = index_of_name("field", std::string(banner[3]),
                                            {"pattern", "real", "complex", "integer", "double"});
    numbers_ = field > 2 ? 1 : field;
    symmetry_ = static_cast<Symmetry>(
        index_of_name("symmetry", std::string(banner[4]),
                      {"general", "symmetric", "hermitian", "skew-symmetric"}));
    next_row_ = symmetry_ == skew ? 1 : 0;
  }

  Index parse_size(double free_bytes) {
    constexpr Index most = Index{1} << 29;
    const std::vector<std::string_view> size = next_fields();
    if (size.size() != (dense_ ? 2U : 3U)) throw InputError("expected the size of the matrix");
    const Index rows = parse_integer(size[0], 1, most);
    if (parse_integer(size[1], 1, most) != rows)
      throw InputError("the matrix is not square, so not Hermitian");
    const Index triangle = rows * (symmetry_ == skew ? rows - 1 : rows + 1) / 2;
    const Index count = !dense_                ? parse_integer(size[2], 0, most)
                        : symmetry_ == general ? rows * rows
                                               : triangle;
    // The entries are copied twice on the way to the operator, and a sign takes some sixty vectors.
    const double bytes = 150. * static_cast<double>(count) + 1000. * static_cast<double>(rows);
    if (bytes > free_bytes) {
      throw InputError(fmt::format(
          "a matrix of this size needs about {:.3g} GB of memory per rank, but {:.3g} GB is free{}",
          bytes / 1e9, free_bytes / 1e9, detail::memory_limits()));
    }
    matrix_.rows = static_cast<int>(rows);
    return count;
  }

  void parse_entry(const std::vector<std::string_view>& fields) {
    const std::size_t first = dense_ ? 0 : 2;
    if (fields.size() != first + numbers_) {
      throw InputError(fmt::format("expected {} numbers, not {}", first + numbers_, fields.size()));
    }
    const int row =
        dense_ ? next_row_ : static_cast<int>(parse_integer(fields[0], 1, matrix_.rows)) - 1;
    const int column =
        dense_ ? next_column_ : static_cast<int>(parse_integer(fields[1], 1, matrix_.rows)) - 1;
    if (dense_ && ++next_row_ == matrix_.rows) {
      ++next_column_;
      next_row_ = symmetry_ == general ? 0 : next_column_ + (symmetry_ == skew ? 1 : 0);
    }
    const Complex value(numbers_ > 0 ? parse_number(fields[first]) : 1,
                        numbers_ > 1 ? parse_number(fields[first + 1]) : 0);
    matrix_.entries.push_back({row, column, value});
  }

  /// Completes a matrix that is declared symmetric. Some writers list both triangles all the same.
  void add_mirror_images() {
    std::vector<std::pair<int, int>> listed;
    for (const SparseMatrix::Entry& e : matrix_.entries) listed.emplace_back(e.row, e.column);
    for (std::size_t i = 0; i < listed.size(); ++i) {
      const auto [row, column, value] = matrix_.entries[i];
      const Complex mirror = symmetry_ == hermitian ? std::conj(value)
                             : symmetry_ == skew    ? -value
                                                    : value;
      const auto found = std::lower_bound(listed.begin(), listed.end(), std::pair(column, row));
      if (found == listed.end() || *found != std::pair(column, row)) {
        matrix_.entries.push_back({column, row, mirror});
      } else if (row != column && std::abs(matrix_.entries[found - listed.begin()].value - mirror) >
                                      1e-13 * std::abs(value)) {
        throw InputError(
            fmt::format("entries ({0}, {1}) and ({1}, {0}) break the declared symmetry, so it is "
                        "not Hermitian as stated",
                        row + 1, column + 1));
      }
    }
    matrix_.compress();
  }

  std::string_view rest_;
  Index line_ = 0;
  bool dense_ = false;
  std::size_t numbers_ = 1;
  Symmetry symmetry_ = general;
  int next_row_ = 0, next_column_ = 0;
  SparseMatrix matrix_;
};

}  // namespace

SparseMatrix read_matrix_market(const Communicator& comm, const std::string& path) {
  const PhaseRegion region(Phase::io);
  const double free_bytes = available_host_bytes(comm);
  SparseMatrix matrix;
  comm.share_errors([&] {
    about(path, [&] {
      const std::string text = matrix_text({Communicator(), path}, free_bytes / 4);
      matrix = MatrixMarketParser(text).parse(free_bytes);
    });
  });
  return matrix;
}

SparseMatrix wilson_from_hopping(SparseMatrix hopping, double kappa) {
  if (hopping.rows % 12 != 0) {
    throw InputError(
        fmt::format("a hopping matrix has 12 rows a site, so it cannot have {}", hopping.rows));
  }
  const auto swap_spins = [](int row) { return row % 12 < 6 ? row + 6 : row - 6; };
  for (SparseMatrix::Entry& e : hopping.entries)
    e = {swap_spins(e.row), e.column, -kappa * e.value};
  for (int i = 0; i < hopping.rows; ++i) hopping.entries.push_back({swap_spins(i), i, 1});
  return hopping;
}

}  // namespace minioverlap
