#include "core/collectives.hpp"

#include <algorithm>

namespace minioverlap::detail {

#if MINIOVERLAP_HAS_MPI

namespace {

/// The entries in a piece of a sum or a broadcast. That is 4 MB or more, which is long enough for
/// the full bandwidth.
constexpr Index entries_per_piece = Index{1} << 22;

int length_of_piece(Index first, Index count) {
  return static_cast<int>(std::min(count - first, entries_per_piece));
}

}  // namespace

void sum_in_pieces(const Communicator& comm, double* values, Index count) {
  if (comm.size() == 1) return;
  for (Index first = 0; first < count; first += entries_per_piece) {
    MPI_Allreduce(MPI_IN_PLACE, values + first, length_of_piece(first, count), MPI_DOUBLE, MPI_SUM,
                  comm.handle());
  }
}

void broadcast_in_pieces(const Communicator& comm, void* data, Index bytes, int root) {
  if (comm.size() == 1) return;
  for (Index first = 0; first < bytes; first += entries_per_piece) {
    MPI_Bcast(static_cast<char*>(data) + first, length_of_piece(first, bytes), MPI_BYTE, root,
              comm.handle());
  }
}

void all_gather_in_pieces(const Communicator& comm, const double* part, double* whole,
                          const std::vector<int>& counts, Index piece) {
  const int ranks = comm.size();
  std::vector<Index> starts(ranks + 1, 0);
  for (int rank = 0; rank < ranks; ++rank) starts[rank + 1] = starts[rank] + counts[rank];
  std::copy_n(part, counts[comm.rank()], whole + starts[comm.rank()]);
  if (ranks == 1) return;

  std::vector<int> offsets(ranks);
  std::vector<int> lengths(ranks);
  for (Index first = 0; first < starts.back(); first += piece) {
    // Each rank gives what it has of this piece, which may be nothing.
    for (int rank = 0; rank < ranks; ++rank) {
      const Index begin = std::clamp(starts[rank] - first, Index{0}, piece);
      const Index end = std::clamp(starts[rank + 1] - first, Index{0}, piece);
      offsets[rank] = static_cast<int>(begin);
      lengths[rank] = static_cast<int>(end - begin);
    }
    MPI_Allgatherv(MPI_IN_PLACE, 0, MPI_DOUBLE, whole + first, lengths.data(), offsets.data(),
                   MPI_DOUBLE, comm.handle());
  }
}

#else

void sum_in_pieces(const Communicator& /*comm*/, double* /*values*/, Index /*count*/) {}

void broadcast_in_pieces(const Communicator& /*comm*/, void* /*data*/, Index /*bytes*/,
                         int /*root*/) {}

void all_gather_in_pieces(const Communicator& /*comm*/, const double* part, double* whole,
                          const std::vector<int>& counts, Index /*piece*/) {
  std::copy_n(part, counts[0], whole);
}

#endif

}  // namespace minioverlap::detail
