#include "minioverlap/io/matrix_market.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <complex>
#include <string>
#include <string_view>
#include <utility>

#include "core/agreement.hpp"
#include "io/line_shares.hpp"
#include "io/matrix_market_lines.hpp"
#include "io/mpi_io.hpp"
#include "io/shared_file.hpp"
#include "io/tar_archive.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/core/text.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap {
namespace detail {
namespace {

void require_matrix_market(const std::string& start) {
  if (lower_case(start).find("%matrixmarket") == std::string::npos) {
    throw InputError("it is not a Matrix Market file: it does not begin with %%MatrixMarket");
  }
}

void require_room_for(const MatrixSize& size, int ranks, double free_bytes) {
  // The entries are copied twice on the way to the operator, and a sign takes some sixty vectors.
  const double bytes = (150. * static_cast<double>(size.entries) + 1000. * size.rows) / ranks;
  if (bytes <= free_bytes) return;
  throw InputError(fmt::format(
      "a matrix of this size needs about {:.3g} GB of memory per rank, but {:.3g} GB is free{}",
      bytes / 1e9, free_bytes / 1e9, memory_limits()));
}

/// Goes through a rank's lines, and knows their numbers in the file.
struct LineCursor {
  std::string_view unread;
  /// Of the line that was read last, counted from 1.
  Index number = 0;

  std::string_view next_line() {
    ++number;
    return take_line(unread);
  }
  /// The next line that holds data, without its comment. It is empty if there is none.
  std::string_view next_data() {
    while (!unread.empty()) {
      const std::string_view line = next_line();
      const std::string_view data = line.substr(0, line.find('%'));
      if (!data.empty()) return data;
    }
    return {};
  }
};

/// Parses a file of which each rank has some consecutive lines. A data line is one that is neither
/// blank nor a comment: the size is data line 0, and entry k is data line k + 1. The ranks count
/// their lines first, so each knows where its share stands. Errors are shared in the order of the
/// ranks, which makes the one reported the first in the file. All members are collective.
class MatrixShareParser {
 public:
  MatrixShareParser(const Communicator& comm, std::string_view share) : comm_(comm) {
    cursor_.unread = share;
    banner_ = from_rank_zero(comm, [&] { return parse_banner(); });

    LineCursor counter = cursor_;
    while (!counter.next_data().empty()) ++own_data_lines_;
    cursor_.number += comm.sum_before(counter.number);
    data_lines_before_ = comm.sum_before(own_data_lines_);
    all_lines_ = static_cast<Index>(comm.sum(static_cast<double>(counter.number)));
    all_data_lines_ = static_cast<Index>(comm.sum(static_cast<double>(own_data_lines_)));
  }

  MatrixSymmetry symmetry() const { return banner_.symmetry; }

  /// Returns the entries that this rank's lines list, in their order.
  SparseMatrix parse(double free_bytes) {
    const MatrixSize size = parse_size(free_bytes);
    SparseMatrix listed;
    listed.rows = size.rows;
    comm_.share_errors([&] { naming_line([&] { parse_entries(size, listed); }); });
    if (all_data_lines_ - 1 < size.entries) {
      throw InputError(fmt::format("line {}: the file is cut short after {} of {} entries",
                                   all_lines_, all_data_lines_ - 1, size.entries));
    }
    return listed;
  }

 private:
  template <class Work>
  void naming_line(const Work& work) const {
    try {
      work();
    } catch (const InputError& error) {
      throw InputError(fmt::format("line {}: {}", cursor_.number, error.what()));
    }
  }

  MatrixBanner parse_banner() {
    std::string line;
    while (line.empty() && !cursor_.unread.empty()) line = cursor_.next_line();
    MatrixBanner banner;
    naming_line([&] { banner = parse_matrix_banner(line); });
    return banner;
  }

  /// After long comments, the size may be in any rank's share.
  MatrixSize parse_size(double free_bytes) {
    if (all_data_lines_ == 0) {
      throw InputError(fmt::format("line {}: expected the size of the matrix", all_lines_));
    }
    MatrixSize size;
    comm_.share_errors([&] {
      if (data_lines_before_ > 0 || own_data_lines_ == 0) return;
      naming_line([&] {
        size = parse_matrix_size(banner_, cursor_.next_data());
        require_room_for(size, comm_.size(), free_bytes);
      });
    });
    size.rows = static_cast<int>(comm_.max(size.rows));
    size.entries = static_cast<Index>(comm_.max(static_cast<double>(size.entries)));
    return size;
  }

  void parse_entries(const MatrixSize& size, SparseMatrix& listed) {
    Index entry = std::max<Index>(data_lines_before_ - 1, 0);
    MatrixEntryParser parser(banner_, size.rows, entry);
    for (auto line = cursor_.next_data(); !line.empty(); line = cursor_.next_data()) {
      if (entry >= size.entries) {
        throw InputError(fmt::format("there are more than the {} entries announced", size.entries));
      }
      listed.entries.push_back(parser.parse(line));
      ++entry;
    }
  }

  Communicator comm_;
  LineCursor cursor_;
  MatrixBanner banner_;
  Index own_data_lines_ = 0;
  Index data_lines_before_ = 0;
  Index all_data_lines_ = 0;
  Index all_lines_ = 0;
};

/// The entry (j, i) that the symmetry implies, if (i, j) has this value.
Complex mirror_image(const Complex& value, MatrixSymmetry symmetry) {
  if (symmetry == MatrixSymmetry::hermitian) return std::conj(value);
  return symmetry == MatrixSymmetry::skew ? -value : value;
}

/// Some writers list both triangles of a symmetric matrix, which must then agree.
void check_symmetry(const SparseMatrix& listed, const SparseMatrix& transpose,
                    MatrixSymmetry symmetry) {
  for (const SparseMatrix::Entry& e : listed.entries) {
    const SparseMatrix::Entry* opposite = transpose.find(e.row, e.column);
    if (opposite == nullptr || e.row == e.column) continue;
    if (std::abs(opposite->value - mirror_image(e.value, symmetry)) > 1e-13 * std::abs(e.value)) {
      throw InputError(
          fmt::format("entries ({0}, {1}) and ({1}, {0}) break the declared symmetry, so it is "
                      "not Hermitian as stated",
                      e.row + 1, e.column + 1));
    }
  }
}

/// This rank's rows, with the entries that the symmetry implies and the file leaves out.
SparseMatrix completed_rows(const DistributedMatrix& listed, MatrixSymmetry symmetry) {
  const DistributedMatrix transpose = listed.transposed();
  listed.comm().share_errors([&] { check_symmetry(listed.local(), transpose.local(), symmetry); });
  SparseMatrix completed = listed.local();
  for (const SparseMatrix::Entry& e : transpose.local().entries) {
    if (listed.local().find(e.row, e.column) != nullptr) continue;
    completed.entries.push_back({e.row, e.column, mirror_image(e.value, symmetry)});
  }
  return completed;
}

/// A rank's lines of a Matrix Market file, which may be a member of a tar archive.
struct MatrixText {
  std::string share;
  /// The name of that member; empty if the file is no archive.
  std::string member;

  /// An error of work() names the member, since the numbers of lines are within that.
  template <class Work>
  void naming_member(const Work& work) const {
    if (member.empty()) {
      work();
    } else {
      about(member, work);
    }
  }
};

MatrixText read_matrix_text(const Communicator& comm, const std::string& path, double most_bytes) {
  MatrixText text;
  const auto find_text = [&](const InputFile& file) {
    if (!is_tar_archive(file)) return ByteRange{0, file.size()};
    const TarMember matrix = matrix_in_archive(file);
    text.member = printable(matrix.name);
    return ByteRange{matrix.offset, matrix.bytes};
  };
  const auto check_start = [&](const std::string& start) {
    text.naming_member([&] { require_matrix_market(start); });
  };
  text.share = read_share_of_lines(comm, path, most_bytes, find_text, check_start);
  comm.broadcast(text.member);
  return text;
}

DistributedMatrix read_matrix_in_shares(const Communicator& comm, const std::string& path,
                                        double free_bytes) {
  SparseMatrix entries;
  MatrixSymmetry symmetry = MatrixSymmetry::general;
  {
    // The text is freed before the entries travel.
    const MatrixText text = read_matrix_text(comm, path, free_bytes / 4);
    text.naming_member([&] {
      MatrixShareParser parser(comm, text.share);
      entries = parser.parse(free_bytes);
      symmetry = parser.symmetry();
    });
  }
  DistributedMatrix listed(comm, std::move(entries));
  if (symmetry == MatrixSymmetry::general) return listed;
  return {comm, completed_rows(listed, symmetry)};
}

}  // namespace
}  // namespace detail

DistributedMatrix read_distributed_matrix(const Communicator& comm, const std::string& path) {
  const PhaseRegion region(Phase::io);
  const double free_bytes = comm.min(available_host_bytes(comm));
  return about(path, [&] { return detail::read_matrix_in_shares(comm, path, free_bytes); });
}

SparseMatrix read_matrix_market(const Communicator& comm, const std::string& path) {
  const PhaseRegion region(Phase::io);
  const double free_bytes = available_host_bytes(comm);
  SparseMatrix matrix;
  comm.share_errors([&] {
    about(path, [&] {
      matrix = detail::read_matrix_in_shares(Communicator(), path, free_bytes).local();
    });
  });
  return matrix;
}

}  // namespace minioverlap
