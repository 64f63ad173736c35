// What only a cluster would show, tested on one machine. Each test names its stand-in.

#include <algorithm>
#include <filesystem>
#include <numeric>
#include <set>
#include <string>
#include <vector>

#include "core/binding.hpp"
#include "core/collectives.hpp"
#include "core/paths.hpp"
#include "core/tile_memory.hpp"
#include "support/catch.hpp"
#include "support/dense.hpp"

#if MINIOVERLAP_HAS_MPI && !defined(SMPI_H)

namespace {
int collectives_that_move_data = 0;
}

// Through MPI's profiling interface, these two count their calls in the whole test program.
// NOLINTBEGIN(readability-identifier-naming, readability-inconsistent-declaration-parameter-name)
int MPI_Bcast(void* buffer, int count, MPI_Datatype type, int root, MPI_Comm comm) {
  ++collectives_that_move_data;
  return PMPI_Bcast(buffer, count, type, root, comm);
}

int MPI_Allgatherv(const void* part, int count, MPI_Datatype part_type, void* whole,
                   const int* counts, const int* offsets, MPI_Datatype type, MPI_Comm comm) {
  ++collectives_that_move_data;
  return PMPI_Allgatherv(part, count, part_type, whole, counts, offsets, type, comm);
}
// NOLINTEND(readability-identifier-naming, readability-inconsistent-declaration-parameter-name)

TEST_CASE("Gathering is one collective call, however many ranks there are", "[core][ranks]") {
  const minioverlap::Communicator& comm = minioverlap::test::world();
  const double part = 1;
  std::vector<double> whole(comm.size());
  const int before = collectives_that_move_data;
  comm.all_gather(&part, whole.data(), std::vector<int>(comm.size(), 1));
  CHECK(collectives_that_move_data - before == std::min(comm.size() - 1, 1));
}

#endif

namespace minioverlap::test {
namespace {

/// Whether gather(part, whole) puts 0, 1, 2, ... together from parts of these lengths.
template <class Gather>
bool gathers_in_order(const std::vector<int>& counts, const Gather& gather) {
  const int rank = world().rank();
  std::vector<double> part(counts[rank]);
  std::iota(part.begin(), part.end(), std::accumulate(counts.begin(), counts.begin() + rank, 0.));
  std::vector<double> whole(std::accumulate(counts.begin(), counts.end(), Index{0}), -1);
  gather(part.data(), whole.data());
  double next = 0;
  return std::all_of(whole.begin(), whole.end(), [&](double value) { return value == next++; });
}

/// Hall's theorem: threads fit if no set of them has fewer CPUs than members.
bool fit_by_halls_theorem(const std::vector<detail::CpuMask>& masks) {
  for (unsigned chosen = 1; chosen < 1U << masks.size(); ++chosen) {
    std::set<int> cpus;
    std::size_t threads = 0;
    for (std::size_t i = 0; i < masks.size(); ++i) {
      if ((chosen >> i & 1U) == 0) continue;
      cpus.insert(masks[i].begin(), masks[i].end());
      ++threads;
    }
    if (cpus.size() < threads) return false;
  }
  return true;
}

}  // namespace

// Pieces of a few values stand in for those of 1 GiB.
TEST_CASE("Gathering in pieces cuts through parts, and passes over empty ones", "[core][ranks]") {
  const Index piece = GENERATE(1, 4, 7, 100);
  const int empty_rank = GENERATE(-1, 0, 1);
  std::vector<int> counts(world().size());
  for (int rank = 0; rank < world().size(); ++rank)
    counts[rank] = rank == empty_rank ? 0 : 7 + rank;
  CHECK(gathers_in_order(counts, [&](const double* part, double* whole) {
    detail::all_gather_in_pieces(world(), part, whole, counts, piece);
  }));
}

// Lists of CPUs stand in for a node with more of them than this machine may have.
TEST_CASE("Threads fit on their CPUs exactly when Hall's theorem says so", "[core]") {
  CHECK(!detail::each_thread_has_a_cpu({{0}, {0}, {1, 2}}));
  CHECK(detail::each_thread_has_a_cpu({{0, 1}, {1, 2}, {0}}));
  int disagreements = 0;
  for (unsigned bits = 0; bits < 1U << 16U; bits += 7) {
    std::vector<detail::CpuMask> masks(4);
    for (unsigned i = 0; i < 16; ++i) {
      if ((bits >> i & 1U) != 0) masks[i / 4].push_back(static_cast<int>(i % 4));
    }
    if (detail::each_thread_has_a_cpu(masks) != fit_by_halls_theorem(masks)) ++disagreements;
  }
  CHECK(disagreements == 0);
}

// A local folder stands in for NFS, where another node would still cache a name that comes again.
TEST_CASE("The name of a temporary file never comes again", "[core]") {
  const std::string target = std::filesystem::temp_directory_path() / "minioverlap_result";
  std::set<std::string> names;
  for (int save = 0; save < 20; ++save) {
    const std::string name = detail::create_temporary(Communicator(), target);
    std::filesystem::remove(name);
    // A resumed checkpoint knows leftovers by this form.
    CHECK(name.rfind(target + ".", 0) == 0);
    CHECK(name.substr(name.find_first_not_of("0123456789-", target.size() + 1)) == ".partial");
    names.insert(name);
  }
  CHECK(names.size() == 20);
}

// These numbers stand in for SYCL's reports on an Intel GPU with two tiles of 64 GB.
TEST_CASE("A tile gets its share of the free memory of its card", "[core]") {
  CHECK(detail::free_bytes_of_tile(2 * 50e9, 64e9, 2) == 50e9);
  CHECK(detail::free_bytes_of_tile(2 * 10e9, 64e9, 2) == 10e9);
  // A runtime that caps its report says 64 GB of an empty card.
  CHECK(detail::free_bytes_of_tile(64e9, 64e9, 2) == 64e9);
  // A report on one tile is taken as it is, up to the size of the tile.
  CHECK(detail::free_bytes_of_tile(20e9, 64e9, 1) == 20e9);
  CHECK(detail::free_bytes_of_tile(67e9, 64e9, 1) == 64e9);
}

}  // namespace minioverlap::test
