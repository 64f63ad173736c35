#include "core/messages.hpp"
#include "core/views.hpp"
#include "support/catch.hpp"
#include "support/dense.hpp"

namespace minioverlap::test {

TEST_CASE("A message that is too long for one piece arrives whole", "[linalg][ranks][device]") {
  const int ranks = world().size();
  if (ranks == 1) SKIP_BECAUSE("it takes several ranks");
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

}  // namespace minioverlap::test
