#include "core/agreement.hpp"

#include "support/catch.hpp"

namespace minioverlap::test {

TEST_CASE("Values of any shape reach every rank from rank 0", "[core][ranks]") {
  const Communicator comm = Communicator::world();
  const std::vector<std::vector<double>> wanted{{1, 2, 3}, {}, {-0.5}};
  // The other ranks start with more than they are to end with.
  std::vector<std::vector<double>> table(5, {7, 7});
  std::vector<int> none{4};
  int computed_on = -1;
  const auto compute = [&] {
    table = wanted;
    none.clear();
    computed_on = comm.rank();
  };
  detail::on_rank_zero(comm, compute, table, none, computed_on);
  CHECK(table == wanted);
  CHECK(none.empty());
  CHECK(computed_on == 0);
  CHECK(detail::from_rank_zero(comm, [&] { return comm.rank() + 3; }) == 3);
}

TEST_CASE("An error on rank 0 reaches every rank in place of the values", "[core][ranks]") {
  const auto fail = []() -> int { throw InputError("no such value"); };
  CHECK(refuses("no such value", [&] { detail::from_rank_zero(Communicator::world(), fail); }));
}

}  // namespace minioverlap::test
