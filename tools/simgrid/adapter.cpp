// What the mini-app needs under SimGrid's SMPI. The module is linked with -Bsymbolic, so these
// definitions take the place of the libraries' own, for it alone.

#include <mpi.h>
#include <smpi/smpi_helpers_internal.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <deque>
#include <vector>

// Timings and pauses are in simulated time.

std::chrono::steady_clock::time_point std::chrono::steady_clock::now() noexcept {
  return time_point(duration_cast<duration>(std::chrono::duration<double>(MPI_Wtime())));
}

extern "C" int nanosleep(const timespec* pause, timespec* left) {
  return smpi_nanosleep(pause, left);
}

// SimGrid 3.32 keeps every message that a test has found complete in a list, which it searches for
// each later one. So a test is a wait, which ends at the latest with an empty message to this rank.

int MPI_Testsome(int count, MPI_Request* requests, int* ended, int* indices,
                 MPI_Status* /*ignored*/) {
  std::vector<MPI_Request> all(requests, requests + count);
  MPI_Irecv(nullptr, 0, MPI_BYTE, 0, 0, MPI_COMM_SELF, &all.emplace_back());
  MPI_Send(nullptr, 0, MPI_BYTE, 0, 0, MPI_COMM_SELF);
  for (*ended = 0;; ++*ended) {
    int index = 0;
    MPI_Waitany(count + 1, all.data(), &index, MPI_STATUS_IGNORE);
    if (index == count) return MPI_SUCCESS;
    requests[index] = MPI_REQUEST_NULL;
    indices[*ended] = index;
  }
}

int MPI_Waitsome(int count, MPI_Request* requests, int* ended, int* indices, MPI_Status* ignored) {
  MPI_Waitany(count, requests, indices, MPI_STATUS_IGNORE);
  MPI_Testsome(count, requests, ended, indices + 1, ignored);
  *ended = indices[0] == MPI_UNDEFINED ? MPI_UNDEFINED : *ended + 1;
  return MPI_SUCCESS;
}

// SMPI's MPI_Iallreduce sends from every rank to every other, which no real library does, and each
// rank adds in an order of its own. This one uses recursive doubling, and like most it advances
// only while it is called. It serves the mini-app's one use: a sum of doubles, in place.

namespace {

class OpenSum {
 public:
  MPI_Request handle() { return reinterpret_cast<MPI_Request>(this); }

  void start(double* values, int count, MPI_Comm comm) {
    values_ = values;
    received_.resize(count);
    comm_ = comm;
    int rank = 0;
    int size = 1;
    MPI_Comm_rank(comm, &rank);
    MPI_Comm_size(comm, &size);
    int paired = 1;
    while (2 * paired <= size) paired *= 2;
    // A rank beyond the last power of two leaves the work to a lower one.
    if (rank >= paired) {
      steps_ = {{rank - paired, nobody}, {nobody, rank - paired, true}};
    } else {
      if (rank + paired < size) steps_.push_back({nobody, rank + paired});
      for (int bit = 1; bit < paired; bit *= 2) steps_.push_back({rank ^ bit, rank ^ bit});
      if (rank + paired < size) steps_.push_back({rank + paired, nobody});
    }
    post();
  }

  /// Returns whether the sum is complete.
  bool advance(bool wait) {
    for (; !steps_.empty(); steps_.pop_front(), post()) {
      int ended = 0;
      std::array<int, 2> indices{};
      wait ? MPI_Waitall(2, requests_.data(), MPI_STATUSES_IGNORE)
           : MPI_Testsome(2, requests_.data(), &ended, indices.data(), MPI_STATUSES_IGNORE);
      if (requests_[0] != MPI_REQUEST_NULL || requests_[1] != MPI_REQUEST_NULL) return false;
      for (std::size_t i = 0; i < received_.size() && steps_[0].from != nobody; ++i) {
        values_[i] = received_[i] + (steps_[0].is_total ? 0 : values_[i]);
      }
    }
    return true;
  }

 private:
  static constexpr int nobody = -1;
  static constexpr int tag = 32767;  // above those of the halo
  struct Step {
    int to, from;
    bool is_total = false;
  };

  void post() {
    if (steps_.empty()) return;
    const auto count = static_cast<int>(received_.size());
    const Step& step = steps_[0];
    requests_.fill(MPI_REQUEST_NULL);
    if (step.from != nobody)
      MPI_Irecv(received_.data(), count, MPI_DOUBLE, step.from, tag, comm_, &requests_[0]);
    if (step.to != nobody)
      MPI_Isend(values_, count, MPI_DOUBLE, step.to, tag, comm_, &requests_[1]);
  }

  double* values_ = nullptr;
  std::vector<double> received_;
  MPI_Comm comm_ = MPI_COMM_NULL;
  std::deque<Step> steps_;
  std::array<MPI_Request, 2> requests_{};
} open_sum;

}  // namespace

int MPI_Iallreduce(const void* in, void* out, int count, MPI_Datatype type, MPI_Op operation,
                   MPI_Comm comm, MPI_Request* request) {
  if (in != MPI_IN_PLACE || type != MPI_DOUBLE || operation != MPI_SUM) {
    return PMPI_Iallreduce(in, out, count, type, operation, comm, request);
  }
  open_sum.start(static_cast<double*>(out), count, comm);
  *request = open_sum.handle();
  return MPI_SUCCESS;
}

int MPI_Test(MPI_Request* request, int* done, MPI_Status* status) {
  if (*request != open_sum.handle()) return PMPI_Test(request, done, status);
  *done = int{open_sum.advance(false)};
  if (*done != 0) *request = MPI_REQUEST_NULL;
  // Fewer polls are quicker to simulate, and delay the sum by less than this.
  constexpr int poll_microseconds = 4;
  return *done != 0 ? MPI_SUCCESS : smpi_usleep(poll_microseconds);
}

int MPI_Wait(MPI_Request* request, MPI_Status* status) {
  if (*request != open_sum.handle()) return PMPI_Wait(request, status);
  open_sum.advance(true);
  *request = MPI_REQUEST_NULL;
  return MPI_SUCCESS;
}
