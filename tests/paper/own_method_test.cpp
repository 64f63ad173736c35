// What a method that a user registers gets from the library: options, curves and a comparison.
// Registered methods stay for all later tests, so they behave well unless an option says otherwise.

#include <string>

#include "minioverlap/core/error.hpp"
#include "minioverlap/paper/comparison.hpp"
#include "minioverlap/paper/error_curves.hpp"
#include "minioverlap/sign/method_option.hpp"
#include "minioverlap/sign/registry.hpp"
#include "support/catch.hpp"
#include "support/dense.hpp"

namespace minioverlap::test {

TEST_CASE("A method's option checks its values, and shares them with its copies", "[paper]") {
  const MethodOption terms = MethodOption::count("terms", "", 3, 1, 9);
  SignMethod method;
  method.own_options = {terms};
  CHECK(terms.get<int>() == 3);
  method.own_options[0].set("7");
  CHECK(refuses("9", [&] { terms.set("10"); }));
  CHECK(terms.get<int>() == 7);
  CHECK(MethodOption::choice("side", "", {"left", "right"}).get<std::string>() == "left");
  CHECK(refuses("default", [] { MethodOption::number("x", "", 3, 0, 1); }));
  CHECK(refuses("no name", [] { MethodOption::flag("--x", ""); }));
}

TEST_CASE("A comparison goes on past a method that throws, and says so", "[paper]") {
  const MethodOption throws = MethodOption::flag("throws", "");
  const SignMethod borici = sign_method("borici");
  SignMethod method = borici;
  method.name = "moody";
  method.own_options = {throws};
  method.evaluate = [throws, borici](const SignProblem& problem) {
    if (throws.get<bool>()) throw InputError("not today");
    return borici.evaluate(problem);
  };
  register_method(method);
  method.name = "two words";
  CHECK(refuses("one word", [&] { register_method(method); }));
  method.name = "namesake";
  method.own_options = {MethodOption::flag("throws", "")};
  CHECK(refuses("--throws", [&] { register_method(method); }));

  Random random(22);
  const KnownMatrix matrix(random_spectrum(random, 40, 0.2, 2), random);
  ComparisonOptions options;
  options.methods = {"moody", "lanczos"};
  throws.set("yes");
  const Comparison comparison =
      compare_methods(matrix.q(), matrix.vector(random_values(random, 40)), options);
  throws.set("no");
  CHECK(comparison.runs[0].result.failure == SignFailure::refused);
  CHECK(comparison.runs[0].result.message == "not today");
  CHECK(comparison.runs[1].result.certified());
}

}  // namespace minioverlap::test
