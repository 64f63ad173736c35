#include <fmt/format.h>
#include <zlib.h>

#include <boost/algorithm/string/replace.hpp>

#include "io/scratch_file.hpp"
#include "minioverlap/io/matrix_market.hpp"
#include "minioverlap/io/stored_modes.hpp"
#include "support/catch.hpp"
#include "support/dense.hpp"

namespace minioverlap::test {
namespace {

/// A Hermitian band matrix, with the lines of a file that lists its lower triangle in no order.
/// Each diagonal entry is listed in three parts, far apart, whose sum depends on their order.
struct BandMatrix {
  explicit BandMatrix(int rows) {
    whole.rows = rows;
    for (int part = 1; part <= 3; ++part) {
      for (int i = 0; i < rows; ++i) {
        const int row = 7 * i % rows;
        list({row, row, 0.1 * part + 1. / (row + 1)});
        if (row >= part) list({row, row - part, {1. / (row + part), 0.3 * part}});
      }
    }
    whole.compress();
  }

  void list(const SparseMatrix::Entry& e) {
    lines.push_back(
        fmt::format("{} {} {} {}\n", e.row + 1, e.column + 1, e.value.real(), e.value.imag()));
    whole.entries.push_back(e);
    if (e.row != e.column) whole.entries.push_back({e.column, e.row, std::conj(e.value)});
  }

  /// The size is on line 2 + comments, and the entries follow it.
  std::string text(std::size_t announced, int comments = 0) const {
    std::string all = "%%MatrixMarket matrix coordinate complex hermitian\n";
    for (int i = 0; i < comments; ++i) all += "% a comment that makes the header long\n";
    all += fmt::format("{0} {0} {1}\n", whole.rows, announced);
    for (const std::string& line : lines) all += line;
    return all;
  }

  SparseMatrix whole;
  std::vector<std::string> lines;
};

/// ASCII text in UTF-16 or UTF-32, with the character in byte `at` of each code unit.
std::string in_wide_units(const std::string& text, std::size_t unit_bytes, std::size_t at) {
  std::string wide(text.size() * unit_bytes, '\0');
  for (std::size_t i = 0; i < text.size(); ++i) wide[i * unit_bytes + at] = text[i];
  return wide;
}

void write_gzipped(const ScratchFile& file, const std::string& text) {
  world().barrier();
  if (world().rank() == 0) {
    gzFile packed = gzopen(file.path.c_str(), "wb0");
    gzwrite(packed, text.data(), static_cast<unsigned>(text.size()));
    gzclose(packed);
  }
  world().barrier();
}

bool holds_own_rows(const DistributedMatrix& matrix, const SparseMatrix& whole) {
  std::size_t count = 0;
  for (const SparseMatrix::Entry& e : whole.entries) {
    if (e.row < matrix.first_row() || e.row >= matrix.end_row()) continue;
    const SparseMatrix::Entry* found = matrix.local().find(e.row, e.column);
    if (found == nullptr || found->value != e.value) return false;
    ++count;
  }
  return count == matrix.local().entries.size();
}

}  // namespace

TEST_CASE("Each rank gets its rows of a matrix, in any encoding", "[io][ranks]") {
  const BandMatrix band(GENERATE(2, 120));
  const std::string text = band.text(band.lines.size(), GENERATE(0, 2000));
  const std::string from_dos = boost::replace_all_copy(text, "\n", "\r\n");
  const ScratchFile file;
  const auto read = [&] { return read_distributed_matrix(world(), file.path); };
  for (const std::string& content :
       {text, text.substr(0, text.size() - 1), from_dos + '\x1a',
        boost::replace_all_copy(text, "\n", "\r"), in_wide_units(from_dos, 2, 0),
        in_wide_units(text, 2, 1), in_wide_units(text, 4, 0), in_wide_units(text, 4, 3)}) {
    file.replace(content);
    CHECK(holds_own_rows(read(), band.whole));
    write_gzipped(file, content);
    CHECK(holds_own_rows(read(), band.whole));
  }
  CHECK(identity_of(read()) == identity_of(band.whole));
  CHECK(identity_of(read_matrix_market(world(), file.path)) == identity_of(band.whole));
}

TEST_CASE("A share of an array knows the places of its entries", "[io][ranks]") {
  const std::string symmetry = GENERATE("general", "symmetric", "skew-symmetric");
  const bool is_skew = symmetry == "skew-symmetric";
  SparseMatrix whole;
  whole.rows = 90;
  std::string text = "%%MatrixMarket matrix array real " + symmetry + "\n90 90\n";
  for (int column = 0; column < whole.rows; ++column) {
    for (int row = 0; row < whole.rows; ++row) {
      if (symmetry != "general" && row < column + (is_skew ? 1 : 0)) continue;
      const double value = 100 * row + column + 1;
      text += fmt::format("{}\n", value);
      whole.entries.push_back({row, column, value});
      if (symmetry == "general" || row == column) continue;
      whole.entries.push_back({column, row, is_skew ? -value : value});
    }
  }
  const ScratchFile file;
  file.replace(text);
  CHECK(holds_own_rows(read_distributed_matrix(world(), file.path), whole));
}

TEST_CASE("An error names the first faulty line, whichever rank has it", "[io][ranks]") {
  BandMatrix band(120);
  const std::size_t count = band.lines.size();
  const ScratchFile file;
  const auto is_refused = [&](std::size_t announced, std::size_t line, const std::string& reason) {
    file.replace(boost::replace_all_copy(band.text(announced), "\n", "\r\n"));
    return refuses(fmt::format("line {}: {}", line, reason),
                   [&] { read_distributed_matrix(world(), file.path); });
  };
  CHECK(is_refused(count + 1, count + 2, fmt::format("the file is cut short after {} of", count)));
  CHECK(is_refused(count - 1, count + 2, "there are more than"));
  CHECK(is_refused(5, 8, "there are more than"));
  for (const std::size_t faulty : {count - 1, count / 2, std::size_t{0}}) {
    band.lines[faulty] = "1 1 x 0\n";
    CHECK(is_refused(count + 1, faulty + 3, "'x' is not a number"));
  }
}

TEST_CASE("The ranks together read a matrix file once, or twice if it is gzipped", "[io][ranks]") {
  const BandMatrix band(6000);
  const std::string text = band.text(band.lines.size());
  const auto size = static_cast<double>(text.size());
  const ScratchFile file;
  const auto bytes_read = [&] {
    const double before = io_counter("rchar:");
    read_distributed_matrix(world(), file.path);
    return io_counter("rchar:") - before;
  };
  file.replace(text);
  CHECK(bytes_read() < size / world().size() + 0.1 * size);
  write_gzipped(file, text);
  CHECK(world().sum(bytes_read()) < 2.5 * size);
}

TEST_CASE("The operator of a distributed matrix does not depend on the ranks", "[io][ranks]") {
  // Some entries are a little off, and some have no mirror image.
  SparseMatrix whole = BandMatrix(120).whole;
  for (int i = 0; i < 120; ++i) whole.entries.push_back({i, 11 * i % 120, 1e-14 / (i + 1)});
  whole.compress();
  const DistributedMatrix matrix(world(), world().rank() == 0 ? whole : SparseMatrix{120, {}});
  const SparseOperator q(matrix);
  const SparseOperator alone(Communicator(), whole);
  CHECK(q.hermitian_change() > 0);
  CHECK(q.hermitian_change() == alone.hermitian_change());
  CHECK(q.norm_bound() == alone.norm_bound());
  CHECK(q.rounding_error() == alone.rounding_error());
  CHECK(q.stored_entries() == alone.stored_entries());

  SparseMatrix wilson = wilson_from_hopping(whole, 0.2);
  wilson.compress();
  CHECK(holds_own_rows(wilson_from_hopping(matrix, 0.2), wilson));

  whole.entries.push_back({3, 100, 1});
  whole.entries.push_back({110, 50, 2});
  CHECK(refuses("entry (111, 51) differs", [&] { SparseOperator(world(), whole); }));
  whole.entries.push_back({120, 0, 1});
  CHECK(refuses("(121, 1) is outside", [&] { SparseOperator(world(), whole); }));
}

}  // namespace minioverlap::test
