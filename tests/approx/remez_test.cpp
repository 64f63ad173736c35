#include "minioverlap/approx/rational.hpp"
#include "support/catch.hpp"

namespace minioverlap::test {

TEST_CASE("The Remez iteration converges for few poles on wide intervals", "[approx]") {
  for (const double ratio : {1e6, 2e10, 1e14, 1e18}) {
    for (const RationalFamily family : {ehn, ehn_relative}) {
      double previous = INFINITY;
      for (const int poles : {1, 2, 4, 8}) {
        CAPTURE(ratio, poles);
        const PartialFractions r = family({1 / ratio, 1}, poles);
        CHECK(r.max_error < previous);
        CHECK(std::abs(r.error_at(1 / std::sqrt(ratio))) <= r.max_error * (1 + 1e-9));
        previous = r.max_error;
      }
    }
  }
  CHECK(fewest_poles(ehn, {1e-10, 2}, 1e-10).max_error <= 1e-10);
}

}  // namespace minioverlap::test
