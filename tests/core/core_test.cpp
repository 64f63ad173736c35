#include <future>

#include "core/environment.hpp"
#include "core/random.hpp"
#include "minioverlap/core/job.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/phases.hpp"
#include "support/catch.hpp"
#include "support/dense.hpp"

namespace minioverlap::test {

TEST_CASE("Reductions see every rank", "[core][ranks]") {
  const Communicator& comm = world();
  CHECK(comm.sum(comm.rank() + 1) == comm.size() * (comm.size() + 1) / 2.);
  CHECK(comm.max(comm.rank()) == comm.size() - 1);
  CHECK(std::isnan(comm.max(comm.rank() == comm.size() - 1 ? NAN : 1)));

  // Rank r gives its number r + 1 times.
  std::vector<int> counts;
  std::vector<double> expected;
  for (int rank = 0; rank < comm.size(); ++rank) {
    counts.push_back(rank + 1);
    expected.insert(expected.end(), rank + 1, rank);
  }
  std::vector<double> whole(expected.size(), -1);
  comm.all_gather(std::vector<double>(comm.rank() + 1, comm.rank()).data(), whole.data(), counts);
  CHECK(whole == expected);
}

TEST_CASE("An error on one rank reaches all", "[core][ranks]") {
  CHECK(refuses("only here", [] {
    world().share_errors([] {
      if (world().rank() == world().size() - 1) throw InputError("only here");
    });
  }));
}

TEST_CASE("Long messages go in pieces", "[core][ranks]") {
  const Communicator& comm = world();
  constexpr std::size_t length = (1U << 22U) + 3;
  const std::string sent = std::string(length - 1, 'a') + "z";
  std::string text = comm.rank() == 0 ? sent : "";
  comm.broadcast(text);
  CHECK((text == sent));
  std::vector<double> values(length, 1);
  comm.sum(values.data(), length);
  CHECK(std::all_of(values.begin(), values.end(), [&](double x) { return x == comm.size(); }));
}

#if MINIOVERLAP_HAS_MPI

TEST_CASE("The library's messages never meet the caller's", "[core][ranks]") {
  const auto [callers, comm] =
      GENERATE(std::pair<MPI_Comm, Communicator>(MPI_COMM_WORLD, world()),
               std::pair<MPI_Comm, Communicator>(MPI_COMM_SELF, Communicator()));
  int pending = 0;
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Irecv(&pending, 1, MPI_INT, MPI_ANY_SOURCE, MPI_ANY_TAG, callers, &request);
  int relation = 0;
  MPI_Comm_compare(comm.handle(), callers, &relation);
  CHECK(relation == MPI_CONGRUENT);
  int token = 7;
  if (relation == MPI_CONGRUENT) {  // or this would hang
    MPI_Sendrecv_replace(&token, 1, MPI_INT, (comm.rank() + 1) % comm.size(), 0, MPI_ANY_SOURCE, 0,
                         comm.handle(), MPI_STATUS_IGNORE);
  }
  MPI_Cancel(&request);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  CHECK(pending == 0);
}

TEST_CASE("A communicator is duplicated once, and may then be freed", "[core][ranks]") {
  CHECK(Communicator::world().handle() == world().handle());
  MPI_Comm callers = MPI_COMM_NULL;
  MPI_Comm_dup(MPI_COMM_WORLD, &callers);
  const Communicator comm(callers);
  CHECK(comm.handle() != world().handle());
  MPI_Comm_free(&callers);
  CHECK(comm.sum(1) == world().size());
  CHECK(refuses("MPI_COMM_NULL", [&] { return Communicator(callers); }));
}

TEST_CASE("A thread that MPI does not allow is refused", "[core]") {
  int level = 0;
  MPI_Query_thread(&level);
  if (level >= MPI_THREAD_SERIALIZED) SKIP_BECAUSE("this MPI allows calls from any thread");
  auto elsewhere = std::async(std::launch::async, Communicator::world);
  CHECK(refuses("MPI_THREAD_SERIALIZED", [&] { elsewhere.get(); }));
}

#endif

TEST_CASE("MINIOVERLAP_GPU_AWARE_MPI is read like a flag", "[core]") {
  const char* name = "MINIOVERLAP_GPU_AWARE_MPI";
  const std::string before = std::getenv(name) != nullptr ? std::getenv(name) : "";
  const auto read = [&](const char* text) {
    setenv(name, text, 1);
    return detail::mpi_takes_device_buffers();
  };
  for (const char* no : {"0", "off", "False", "no"}) CHECK(!read(no));
  for (const char* yes : {"1", "on", "TRUE"}) CHECK(read(yes));
  CHECK(refuses(name, [&] { read("maybe"); }));
  setenv(name, before.c_str(), 1);
}

TEST_CASE("A job's failure is told once, and gives every rank its code", "[core][ranks]") {
  const Communicator& comm = world();
  std::string told;
  const auto tell = [&](int /*exit_code*/, const std::string& message) { told += message; };
  const auto fail_everywhere = []() -> int { throw InputError("everywhere"); };
  CHECK(run_job(comm, fail_everywhere, tell) == exit_bad_input);
  CHECK(told == (comm.rank() == 0 ? "everywhere" : ""));

  told.clear();
  const bool last = comm.rank() == comm.size() - 1;
  const auto fail_on_the_last = [&] { return last ? throw std::bad_alloc() : 0; };
  CHECK(run_job(comm, fail_on_the_last, tell) == exit_failed);
  CHECK(mentions(told, "out of memory") == last);
}

TEST_CASE("Too much memory is refused with the estimate", "[core]") {
  CHECK(refuses("1e+09 GB", [] { require_memory(world(), 1e18, "this"); }));
  CHECK_NOTHROW(require_memory(world(), 1e3, "this"));
}

TEST_CASE("A misspelt name finds the nearest", "[core]") {
  const std::vector<std::string> names{"zolotarev", "lanczos", "lanczos-stored"};
  CHECK(index_of_name("method", "LANCZOS", names) == 1);
  CHECK(refuses("mean 'zolotarev'", [&] { index_of_name("method", "zolotarov", names); }));
  CHECK(mentions(suggestion("lancz", names), "'lanczos'"));
  CHECK(mentions(suggestion("sing", {"sign", "solve"}), "'sign'"));
  for (const char* far : {"", "l", "fast", "chebyshev"}) CHECK(suggestion(far, names).empty());
}

TEST_CASE("Time goes to the innermost phase, except within set-up and I/O", "[core]") {
  const Phase outer = GENERATE(Phase::iteration, Phase::setup, Phase::io);
  const PhaseRegion around(outer);
  const PhaseRegion within(Phase::halo);
  const PhaseSeconds before = phase_seconds();
  PhaseSeconds after = before;
  while (after == before) after = phase_seconds();
  const int expected = static_cast<int>(outer == Phase::iteration ? Phase::halo : outer);
  for (int i = 0; i < phase_count; ++i) CHECK((after.at(i) > before.at(i)) == (i == expected));
}

TEST_CASE("Gaussian numbers have the moments of a Gaussian", "[core]") {
  constexpr int count = 40000;
  std::array<double, 4> moments{};
  for (int i = 0; i < count; ++i) {
    const double x = detail::RandomStream(5, i, detail::Purpose::vector).gaussian();
    for (int k = 0; k < 4; ++k) moments.at(k) += std::pow(x, k + 1) / count;
  }
  // Four standard errors each.
  CHECK(std::abs(moments[0]) < 0.02);
  CHECK(std::abs(moments[1] - 1) < 0.03);
  CHECK(std::abs(moments[2]) < 0.08);
  CHECK(std::abs(moments[3] - 3) < 0.2);
}

}  // namespace minioverlap::test
