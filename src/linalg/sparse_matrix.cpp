#include "minioverlap/linalg/sparse_matrix.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <utility>

#include "linalg/row_blocks.hpp"
#include "minioverlap/core/error.hpp"

namespace minioverlap {
namespace {

using Entry = SparseMatrix::Entry;

bool comes_before(const Entry& a, const Entry& b) {
  return a.row != b.row ? a.row < b.row : a.column < b.column;
}

void check_places(const SparseMatrix& matrix) {
  if (matrix.rows < 1) throw InputError("the matrix has no rows");
  for (const Entry& e : matrix.entries) {
    if (std::min(e.row, e.column) >= 0 && std::max(e.row, e.column) < matrix.rows) continue;
    throw InputError(fmt::format("matrix entry ({}, {}) is outside the matrix", Index{e.row} + 1,
                                 Index{e.column} + 1));
  }
}

#if MINIOVERLAP_HAS_MPI

/// Sends each entry to the owner of its row, and returns those that arrive. They are ordered by
/// their sender, and then as the sender had them.
std::vector<Entry> send_to_owners(const Communicator& comm, SparseMatrix matrix) {
  constexpr int tag = 1;
  constexpr Index longest_message = Index{1} << 22;  // in entries, so that its bytes fit in an int

  const detail::RowBlocks blocks{matrix.rows, comm.size()};
  std::vector<Entry>& outgoing = matrix.entries;
  std::stable_sort(outgoing.begin(), outgoing.end(), comes_before);
  std::vector<Index> send_counts(comm.size());
  for (const Entry& e : outgoing) ++send_counts[blocks.owner_of(e.row)];
  std::vector<Index> receive_counts(comm.size());
  MPI_Alltoall(send_counts.data(), 1, MPI_INT64_T, receive_counts.data(), 1, MPI_INT64_T,
               comm.handle());
  std::vector<Entry> incoming(
      std::accumulate(receive_counts.begin(), receive_counts.end(), Index{0}));

  std::vector<MPI_Request> requests;
  const auto post_all = [&](auto post, Entry* next, const std::vector<Index>& counts) {
    for (int rank = 0; rank < comm.size(); ++rank) {
      for (Index done = 0; done < counts[rank]; done += longest_message) {
        const Index count = std::min(counts[rank] - done, longest_message);
        requests.push_back(MPI_REQUEST_NULL);
        post(next, static_cast<int>(count * sizeof(Entry)), MPI_BYTE, rank, tag, comm.handle(),
             &requests.back());
        next += count;
      }
    }
  };
  post_all(MPI_Irecv, incoming.data(), receive_counts);
  post_all(MPI_Isend, outgoing.data(), send_counts);
  MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
  return incoming;
}

#endif

}  // namespace

SparseMatrix SparseMatrix::diagonal(const std::vector<double>& values) {
  SparseMatrix matrix;
  matrix.rows = static_cast<int>(values.size());
  for (int i = 0; i < matrix.rows; ++i) matrix.entries.push_back({i, i, values[i]});
  return matrix;
}

void SparseMatrix::compress() {
  if (!std::is_sorted(entries.begin(), entries.end(), comes_before)) {
    std::stable_sort(entries.begin(), entries.end(), comes_before);
  }
  std::size_t kept = 0;
  for (const Entry& entry : entries) {
    if (kept > 0 && !comes_before(entries[kept - 1], entry)) {
      entries[kept - 1].value += entry.value;
    } else {
      entries[kept++] = entry;
    }
  }
  entries.resize(kept);
}

const SparseMatrix::Entry* SparseMatrix::find(int row, int column) const {
  const Entry place{row, column, 0};
  const auto found = std::lower_bound(entries.begin(), entries.end(), place, comes_before);
  return found != entries.end() && !comes_before(place, *found) ? &*found : nullptr;
}

DistributedMatrix::DistributedMatrix(const Communicator& comm, SparseMatrix contribution)
    : comm_(comm), local_(std::move(contribution)) {
  if (comm.max(local_.rows) != comm.min(local_.rows)) {
    throw InputError("the ranks disagree on the size of the matrix");
  }
  comm.share_errors([&] { check_places(local_); });
#if MINIOVERLAP_HAS_MPI
  if (comm.size() > 1) {
    local_.entries = send_to_owners(comm, {local_.rows, std::move(local_.entries)});
  }
#endif
  local_.compress();
}

int DistributedMatrix::first_row() const {
  return detail::RowBlocks{rows(), comm_.size()}.first_row_of(comm_.rank());
}

int DistributedMatrix::end_row() const {
  return detail::RowBlocks{rows(), comm_.size()}.first_row_of(comm_.rank() + 1);
}

int DistributedMatrix::owner_of(int row) const {
  return detail::RowBlocks{rows(), comm_.size()}.owner_of(row);
}

Index DistributedMatrix::count_entries() const {
  return static_cast<Index>(comm_.sum(static_cast<double>(local_.entries.size())));
}

DistributedMatrix DistributedMatrix::transposed() const {
  SparseMatrix swapped = local_;
  for (Entry& e : swapped.entries) std::swap(e.row, e.column);
  return {comm_, std::move(swapped)};
}

}  // namespace minioverlap
