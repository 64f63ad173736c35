#include "core/messages.hpp"
#include "linalg/tree_sum.hpp"
#include "minioverlap/linalg/memory_plan.hpp"
#include "support/catch.hpp"
#include "support/dense.hpp"

namespace minioverlap::test {

TEST_CASE("A long sum keeps terms that a running sum loses", "[linalg][ranks][device]") {
  constexpr Index count = 20000;
  constexpr double small = 0x1p-54;
  std::vector<double> values(count, small);
  values[0] = 1;
  detail::TreeSum sum;
  Kokkos::deep_copy(Vector(sum.terms(count, 1), count),
                    detail::HostSpan<const double>(values.data(), count));
  const Scalars total(world(), 1);
  const detail::SumTargets targets{{total.address(0)}, false};
  sum.add_up(world(), targets);
  CHECK(std::abs(total.read()[0] / world().size() - (1 + (count - 1) * small)) < 1e-15);
}

TEST_CASE("A message that is too long for one piece arrives whole", "[linalg][ranks][device]") {
  const int ranks = world().size();
  if (ranks == 1) return;
  const auto contents = [](int rank) {
    std::vector<char> bytes(1000);
    for (int i = 0; i < 1000; ++i) bytes[i] = static_cast<char>((7 * i + rank) % 101);
    return bytes;
  };
  const int rank = world().rank();
  const auto outgoing = detail::to_device("outgoing", contents(rank));
  const detail::Messages::Bytes incoming("incoming", 1000);
  const int next = (rank + 1) % ranks;
  const int previous = (rank + ranks - 1) % ranks;
  detail::Messages messages(world(), 64);
  messages.exchange(outgoing, incoming, {{0, 300, next, previous}, {300, 1000, previous, next}});
  std::vector<char> expected = contents(next);
  std::copy_n(contents(previous).begin(), 300, expected.begin());
  CHECK((detail::to_host(incoming) == expected));
}

TEST_CASE("Batch and window stay within the memory", "[linalg]") {
  constexpr int others = 28;
  for (int vectors = 0; vectors < 800; ++vectors) {
    const auto [batch, window] = MemoryPlan::multishift(vectors, 12, others, 0);
    const bool fits = window == 0 ? vectors <= others : batch * (others + window) <= vectors;
    if (!fits || (batch > 1 && window < 16)) FAIL("with room for " << vectors << " vectors");
  }
  CHECK(MemoryPlan::multishift(800, 12, others, 0).batch == 12);
  CHECK(MemoryPlan::multishift(100, 12, others, 80).window == 0);
}

}  // namespace minioverlap::test
