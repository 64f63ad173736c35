#include "minioverlap/linalg/memory_plan.hpp"

#include "support/catch.hpp"

namespace minioverlap::test {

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
