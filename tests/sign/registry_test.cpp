// The descriptors of the methods, and the two ways to register one. A registered method stays for
// all later tests, so the new ones here are copies of a built-in one.

#include "minioverlap/sign/registry.hpp"

#include <string>
#include <vector>

#include "minioverlap/sign/sign_function.hpp"
#include "support/catch.hpp"
#include "support/dense.hpp"

namespace minioverlap::test {

TEST_CASE("The released methods keep their order, and are described", "[sign]") {
  const std::vector<std::string> released{"zolotarev", "neuberger",     "ehn",
                                          "chebyshev", "lanczos",       "lanczos-stored",
                                          "borici",    "van-der-vorst", "harmonic"};
  const std::vector<SignMethod> methods = sign_methods();
  for (std::size_t i = 0; i < released.size(); ++i) {
    CHECK(methods.at(i).name == released[i]);
    CHECK(!methods[i].description.empty());
    CHECK(!methods[i].needs.empty());
  }
}

TEST_CASE("A descriptor is refused unless it is complete", "[sign]") {
  SignMethod method;
  CHECK(refuses("needs a name", [&] { register_method(method); }));
  method.name = "Zolotarev";
  CHECK(refuses("already", [&] { register_method(method); }));
  method.name = "incomplete";
  CHECK(refuses("evaluate", [&] { register_method(method); }));
  method.evaluate = sign_method("lanczos").evaluate;
  method.curve = PolynomialCurve::lanczos_on_q;
  CHECK(refuses("lanczos_weights", [&] { register_method(method); }));
  CHECK(refuses("incomplete", [] { sign_method("incomplete"); }));
}

TEST_CASE("Every method, built in or registered, claims what its descriptor says", "[sign]") {
  SignMethod copy = sign_method("borici");
  copy.name = "from-descriptor";
  register_method(copy);
  CHECK(methods_using_option("reorthogonalise").back() == "from-descriptor");
  register_strategy("from-class", [] { return make_strategy("borici"); });
  CHECK(strategy_names().back() == "from-class");

  Random random(80);
  const KnownMatrix matrix(random_spectrum(random, 40, 0.2, 2), random);
  const Values v = random_values(random, 40);
  for (const SignMethod& method : sign_methods()) {
    CAPTURE(method.name);
    const Vector x = matrix.vector(v);
    const SignResult result = SignFunction(matrix.q(), method.name).apply(x, x);
    CHECK(result.certified() == method.has_bound());
    CHECK(result.error_estimate.has_value() != method.has_bound());
    CHECK(matrix.distance(x, matrix.sign_of(v)) < 1e-9);
  }
}

}  // namespace minioverlap::test
