#include "linalg/tree_sum.hpp"

#include "core/views.hpp"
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
  const auto targets = detail::SumTargets::sums({total.address(0)});
  sum.add_up(world(), targets);
  CHECK(std::abs(total.read()[0] / world().size() - (1 + (count - 1) * small)) < 1e-15);
}

}  // namespace minioverlap::test
