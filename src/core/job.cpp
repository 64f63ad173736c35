#include "minioverlap/core/job.hpp"

#include <fmt/format.h>

#include <chrono>
#include <new>
#include <thread>

#include "minioverlap/core/error.hpp"

namespace minioverlap {
namespace {

/// How the work has ended on one rank.
struct JobEnd {
  int exit_code = 0;
  /// Empty unless the work has thrown.
  std::string message{};
};

JobEnd run_to_end(const std::function<int()>& work) {
  try {
    return {work()};
  } catch (const InputError& error) {
    return {exit_bad_input, error.what()};
  } catch (const std::bad_alloc& error) {
    return {exit_failed, fmt::format("out of memory ({})", error.what())};
  } catch (const std::exception& error) {
    return {exit_failed, *error.what() != 0 ? error.what() : "an exception without a message"};
  } catch (...) {
    return {exit_failed, "an exception of unknown type"};
  }
}

#if MINIOVERLAP_HAS_MPI

/// Ranks that throw together arrive within milliseconds; this allows for a crowded node. If it is
/// too short, the job still ends with the right message and code, only less tidily.
constexpr std::chrono::seconds patience_of_a_failed_rank{3};

/// Whether all ranks get here. A rank that has failed gives up after a while, since the others may
/// be waiting for it inside the work. Any other rank waits as long as it takes.
bool all_ranks_arrive(MPI_Comm meeting, bool failed) {
  const auto deadline = std::chrono::steady_clock::now() + patience_of_a_failed_rank;
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Ibarrier(meeting, &request);
  while (!failed || std::chrono::steady_clock::now() < deadline) {
    int arrived = 0;
    MPI_Test(&request, &arrived, MPI_STATUS_IGNORE);
    if (arrived != 0) return true;
    std::this_thread::sleep_for(std::chrono::microseconds(200));
  }
  return false;
}

int run_on_ranks(const Communicator& comm, const std::function<int()>& work,
                 const std::function<void(int, const std::string&)>& tell) {
  // The others may be inside any collective call on `comm`, so ranks meet on a copy of it.
  MPI_Comm meeting = MPI_COMM_NULL;
  MPI_Comm_dup(comm.handle(), &meeting);
  const JobEnd own = run_to_end(work);
  const bool failed = !own.message.empty();
  const auto tell_with_rank = [&] {
    tell(own.exit_code, fmt::format("rank {}: {}", comm.rank(), own.message));
  };
  if (!all_ranks_arrive(meeting, failed)) {
    tell_with_rank();
    MPI_Abort(comm.handle(), own.exit_code);
  }
  MPI_Comm_free(&meeting);

  std::string message_of_rank_zero = own.message;
  comm.broadcast(message_of_rank_zero);
  const bool differs = own.message != message_of_rank_zero;
  const bool all_ended_alike = !comm.any(differs);
  if (all_ended_alike) {
    if (failed && comm.rank() == 0) tell(own.exit_code, own.message);
  } else if (failed && (comm.rank() == 0 || differs)) {
    tell_with_rank();
  }
  return static_cast<int>(comm.max(own.exit_code));
}

#endif

}  // namespace

int run_job([[maybe_unused]] const Communicator& comm, const std::function<int()>& work,
            const std::function<void(int, const std::string&)>& tell) {
#if MINIOVERLAP_HAS_MPI
  if (comm.size() > 1) return run_on_ranks(comm, work, tell);
#endif
  const JobEnd end = run_to_end(work);
  if (!end.message.empty()) tell(end.exit_code, end.message);
  return end.exit_code;
}

}  // namespace minioverlap
