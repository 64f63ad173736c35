// Collective calls that only stored matrices and files need.

#include <algorithm>
#include <numeric>

#include "minioverlap/core/communicator.hpp"

namespace minioverlap {

void Communicator::all_gather(const double* part, double* whole,
                              const std::vector<int>& counts) const {
#if MINIOVERLAP_HAS_MPI
  const Index total = std::accumulate(counts.begin(), counts.end(), Index{0});
  if (size_ > 1 && total > std::numeric_limits<int>::max() / 8) {
    // MPI_Allgatherv takes its offsets as ints, and some MPIs count its bytes in one.
    for (int root = 0; root < size_; whole += counts[root++]) {
      if (root == rank_) std::copy_n(part, counts[root], whole);
      constexpr Index piece = Index{1} << 22;
      for (Index first = 0; first < counts[root]; first += piece) {
        MPI_Bcast(whole + first, static_cast<int>(std::min(counts[root] - first, piece)),
                  MPI_DOUBLE, root, handle());
      }
    }
    return;
  }
  if (size_ > 1) {
    std::vector<int> offsets(counts.size(), 0);
    std::partial_sum(counts.begin(), counts.end() - 1, offsets.begin() + 1);
    MPI_Allgatherv(part, counts[rank_], MPI_DOUBLE, whole, counts.data(), offsets.data(),
                   MPI_DOUBLE, handle());
    return;
  }
#endif
  std::copy_n(part, counts[0], whole);
}

std::uint64_t Communicator::bitwise_xor(std::uint64_t value) const {
#if MINIOVERLAP_HAS_MPI
  if (size_ > 1) MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_UINT64_T, MPI_BXOR, handle());
#endif
  return value;
}

}  // namespace minioverlap
