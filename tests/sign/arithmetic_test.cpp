// Floating-point modes that a host program sets behind the library's back, and underflow.

#include "core/arithmetic.hpp"

#include <cfenv>

#include "minioverlap/sign/sign_function.hpp"
#include "support/catch.hpp"
#include "support/dense.hpp"

namespace minioverlap::test {
namespace {

/// Restores this thread's modes when it ends.
class FloatingPointModes {
 public:
  FloatingPointModes() { std::fegetenv(&before_); }
  ~FloatingPointModes() { std::fesetenv(&before_); }

  /// As the start-up code of -ffast-math does. False if it is not known how.
  bool flush_subnormals() {
    [[maybe_unused]] std::fenv_t modes = before_;
#if defined(__GLIBC__) && defined(__x86_64__)
    modes.__mxcsr |= 0x8040U;
    return std::fesetenv(&modes) == 0;
#elif defined(__GLIBC__) && defined(__aarch64__)
    modes.__fpcr |= 1U << 24U;
    return std::fesetenv(&modes) == 0;
#else
    return false;
#endif
  }

 private:
  std::fenv_t before_{};
};

/// From when on subnormal numbers are flushed to zero.
enum class Flush { never, from_the_start, from_iteration_1 };

/// A diagonal matrix and a source, each times a power of two.
struct ScaledProblem {
  ScaledProblem(int matrix_exponent, int source_exponent) : exponent(source_exponent) {
    Random random(70);
    spectrum = random_spectrum(random, 60, 0.01, 1);
    for (double& value : spectrum) {
      value = std::ldexp(value, matrix_exponent);
      source.emplace_back(std::ldexp(std::pow(10, uniform(random, -8, 0)), exponent));
    }
  }

  /// Checks the bound, if there is one.
  SignResult run(const std::string& method, Flush flush) const {
    const SparseOperator q(Communicator(), SparseMatrix::diagonal(spectrum));
    const Vector x = q.from_components(source);
    SignResult result;
    {
      FloatingPointModes modes;
      SignOptions options;
      if (flush == Flush::from_iteration_1) {
        options.observer = [&](const SignProgress&) { modes.flush_subnormals(); };
      }
      if (flush == Flush::from_the_start) modes.flush_subnormals();
      result = SignFunction(q, method).apply(x, x, options);
    }
    Values answer = q.components(x);
    Values exact = source;
    for (std::size_t i = 0; i < exact.size(); ++i) {
      answer[i] = std::ldexp(answer[i].real(), -exponent);
      exact[i] = std::copysign(std::ldexp(exact[i].real(), -exponent), spectrum[i]);
    }
    if (result.certified()) {
      CHECK(distance_between(answer, exact) <= *result.error_bound() * norm_of(exact));
    }
    return result;
  }

  int exponent;
  std::vector<double> spectrum;
  Values source;
};

}  // namespace

TEST_CASE("The self-test sees the modes of any rank", "[sign][ranks]") {
  CHECK(detail::inspect_arithmetic(world()).name() == "ieee");
  FloatingPointModes modes;
  if (!world().any(world().rank() == world().size() - 1 && modes.flush_subnormals())) {
    SKIP_BECAUSE("this processor cannot be made to flush subnormal numbers");
  }
  CHECK(detail::inspect_arithmetic(world()).name() == "flushes subnormals");
}

TEST_CASE("Nothing is certified under directed rounding", "[sign]") {
  const ScaledProblem problem(0, 0);
  const FloatingPointModes modes;
  std::fesetround(GENERATE(FE_UPWARD, FE_DOWNWARD, FE_TOWARDZERO));
  const SignResult result = problem.run("zolotarev", Flush::never);
  CHECK(result.failure == SignFailure::unsafe_arithmetic);
  CHECK(mentions(result.message, "round to nearest"));
}

TEST_CASE("Near underflow, an answer is within its bound or refused", "[sign][hunt]") {
  const std::string method = GENERATE("zolotarev", "lanczos");
  const Flush flush = GENERATE(Flush::never, Flush::from_the_start, Flush::from_iteration_1);
  if (flush != Flush::never && !FloatingPointModes().flush_subnormals()) {
    SKIP_BECAUSE("this processor cannot be made to flush subnormal numbers");
  }
  for (const int exponent : {-1060, -1030, -1010, -996, -980, -960, -940, -900, 900, 996, 1020}) {
    CAPTURE(method, flush, exponent);
    const bool harmless = std::abs(exponent) <= (flush == Flush::never ? 996 : 900);
    for (const ScaledProblem& problem : {ScaledProblem(exponent, 0), ScaledProblem(0, exponent)}) {
      const SignResult result = problem.run(method, flush);
      INFO(result.message);
      if (harmless) CHECK(result.certified());
      if (exponent == -1060) CHECK(!result.certified());
    }
  }
}

}  // namespace minioverlap::test
