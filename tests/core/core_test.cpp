#include "core/names.hpp"
#include "core/random.hpp"
#include "minioverlap/core/memory.hpp"
#include "support/catch.hpp"
#include "support/dense.hpp"

namespace minioverlap::test {

TEST_CASE("Reductions see every rank", "[core][ranks]") {
  const Communicator& comm = world();
  CHECK(comm.sum(comm.rank() + 1) == comm.size() * (comm.size() + 1) / 2.);
  CHECK(comm.max(comm.rank()) == comm.size() - 1);
  CHECK(std::isnan(comm.max(comm.rank() == comm.size() - 1 ? NAN : 1)));
}

TEST_CASE("An error on one rank reaches all", "[core][ranks]") {
  CHECK(refuses("only here", [] {
    world().share_errors([] {
      if (world().rank() == world().size() - 1) throw InputError("only here");
    });
  }));
}

TEST_CASE("Too much memory is refused with the estimate", "[core]") {
  CHECK(refuses("1e+09 GB", [] { require_memory(world(), 1e18, "this"); }));
  CHECK_NOTHROW(require_memory(world(), 1e3, "this"));
}

TEST_CASE("A misspelt name finds the nearest", "[core]") {
  const std::vector<std::string> names{"zolotarev", "lanczos", "lanczos-stored"};
  CHECK(detail::index_of_name("method", "LANCZOS", names) == 1);
  CHECK(refuses("mean 'zolotarev'", [&] { detail::index_of_name("method", "zolotarov", names); }));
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
