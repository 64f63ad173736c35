#pragma once

// MPI's collective operations on data of any length. MPI counts entries and offsets in an int, and
// some libraries count bytes in one too, so long data travel in pieces. All functions are
// collective, and also work on one rank and without MPI.

#include <vector>

#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

/// Replaces each of the values by its sum over the ranks.
void sum_in_pieces(const Communicator& comm, double* values, Index count);

/// Copies the bytes of rank `root` to the other ranks, which must have room for them.
void broadcast_in_pieces(const Communicator& comm, void* data, Index bytes, int root);

/// Gives every rank the root's std::string, or its std::vector of bytes, whatever its length.
template <class Bytes>
void broadcast_resizing(const Communicator& comm, Bytes& bytes, int root) {
  auto length = static_cast<Index>(bytes.size());
  broadcast_in_pieces(comm, &length, sizeof(length), root);
  bytes.resize(length);
  broadcast_in_pieces(comm, bytes.data(), length, root);
}

/// As Communicator::all_gather(). It makes one call of MPI_Allgatherv for every `piece` values of
/// `whole`, which is 1 GiB by default, however many ranks there are.
void all_gather_in_pieces(const Communicator& comm, const double* part, double* whole,
                          const std::vector<int>& counts, Index piece = Index{1} << 27);

}  // namespace minioverlap::detail
