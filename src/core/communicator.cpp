#include "minioverlap/core/communicator.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "minioverlap/core/error.hpp"
#include "minioverlap/core/phases.hpp"

namespace minioverlap {

#if MINIOVERLAP_HAS_MPI

namespace {

/// Calls send(first, count) for pieces whose count, and whose bytes, fit in MPI's int. At 4 MB or
/// more, a piece is long enough for the full bandwidth.
template <class Send>
void in_pieces(Index count, const Send& send) {
  constexpr Index piece = Index{1} << 22;
  for (Index first = 0; first < count; first += piece) {
    send(first, static_cast<int>(std::min(count - first, piece)));
  }
}

}  // namespace

Communicator::Communicator(MPI_Comm handle) : handle_(handle) {
  MPI_Comm_rank(handle, &rank_);
  MPI_Comm_size(handle, &size_);
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(handle, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  MPI_Comm_size(node, &ranks_on_node_);
  MPI_Comm_free(&node);
}

Communicator Communicator::world() {
  int running = 0;
  MPI_Initialized(&running);
  return running != 0 ? Communicator(MPI_COMM_WORLD) : Communicator();
}

void Communicator::sum(double* values, Index count) const {
  const PhaseRegion region(Phase::sums);
  if (size_ == 1) return;
  in_pieces(count, [&](Index first, int piece) {
    MPI_Allreduce(MPI_IN_PLACE, values + first, piece, MPI_DOUBLE, MPI_SUM, handle_);
  });
}

double Communicator::max(double value) const {
  const PhaseRegion region(Phase::sums);
  if (size_ == 1) return value;
  std::array<double, 2> value_and_nan{value, std::isnan(value) ? 1. : 0.};
  MPI_Allreduce(MPI_IN_PLACE, value_and_nan.data(), 2, MPI_DOUBLE, MPI_MAX, handle_);
  return value_and_nan[1] > 0 ? std::nan("") : value_and_nan[0];
}

std::uint64_t Communicator::bitwise_xor(std::uint64_t value) const {
  if (size_ > 1) MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_UINT64_T, MPI_BXOR, handle_);
  return value;
}

void Communicator::barrier() const {
  if (size_ > 1) MPI_Barrier(handle_);
}

void Communicator::broadcast(std::string& text, int root) const {
  if (size_ == 1) return;
  auto length = static_cast<Index>(text.size());
  MPI_Bcast(&length, 1, MPI_INT64_T, root, handle_);
  text.resize(length);
  in_pieces(length, [&](Index first, int piece) {
    MPI_Bcast(&text[first], piece, MPI_CHAR, root, handle_);
  });
}

#else

Communicator Communicator::world() { return {}; }
void Communicator::sum(double* /*values*/, Index /*count*/) const {}
double Communicator::max(double value) const { return value; }
std::uint64_t Communicator::bitwise_xor(std::uint64_t value) const { return value; }
void Communicator::barrier() const {}
void Communicator::broadcast(std::string& /*text*/, int /*root*/) const {}

#endif

double Communicator::sum(double value) const {
  sum(&value, 1);
  return value;
}

void Communicator::all_gather(const double* part, double* whole,
                              const std::vector<int>& counts) const {
#if MINIOVERLAP_HAS_MPI
  const Index total = std::accumulate(counts.begin(), counts.end(), Index{0});
  if (size_ > 1 && total > std::numeric_limits<int>::max() / 8) {
    // MPI_Allgatherv takes its offsets as ints, and some MPIs count its bytes in one.
    for (int root = 0; root < size_; whole += counts[root++]) {
      if (root == rank_) std::copy_n(part, counts[root], whole);
      in_pieces(counts[root], [&](Index first, int piece) {
        MPI_Bcast(whole + first, piece, MPI_DOUBLE, root, handle_);
      });
    }
    return;
  }
  if (size_ > 1) {
    std::vector<int> offsets(counts.size(), 0);
    std::partial_sum(counts.begin(), counts.end() - 1, offsets.begin() + 1);
    MPI_Allgatherv(part, counts[rank_], MPI_DOUBLE, whole, counts.data(), offsets.data(),
                   MPI_DOUBLE, handle_);
    return;
  }
#endif
  std::copy_n(part, counts[0], whole);
}

void Communicator::share_errors(const std::function<void()>& work) const {
  std::string message;
  int failed_rank = size_;
  try {
    work();
  } catch (const InputError& error) {
    message = error.what();
    failed_rank = rank_;
  }
  const int first = static_cast<int>(min(failed_rank));
  if (first == size_) return;
  broadcast(message, first);
  throw InputError(message);
}

}  // namespace minioverlap
