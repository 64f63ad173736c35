#include "minioverlap/sign/failures.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <string>
#include <utility>

#include "minioverlap/krylov/bidiagonal.hpp"
#include "minioverlap/linalg/scaled_operator.hpp"

namespace minioverlap {
namespace {

/// Beyond this b/a, rounding is blamed on the least eigenvalue rather than on the tolerance.
constexpr double nearly_singular_ratio = 2000;

}  // namespace

std::string to_string(SignFailure failure) {
  switch (failure) {
    case SignFailure::not_finite:
      return "not_finite";
    case SignFailure::singular:
      return "singular";
    case SignFailure::wrong_interval:
      return "wrong_interval";
    case SignFailure::tolerance_too_small:
      return "tolerance_too_small";
    case SignFailure::iteration_limit:
      return "iteration_limit";
    case SignFailure::unsafe_arithmetic:
      return "unsafe_arithmetic";
    case SignFailure::refused:
      return "refused";
    case SignFailure::none:
      break;
  }
  return "none";
}

SignResult failed(SignFailure failure, std::string message, SignResult result) {
  result.failure = failure;
  result.message = std::move(message);
  result.error_terms.reset();
  result.error_estimate.reset();
  return result;
}

SignResult failed_at_limit(const SignProblem& problem, double residual, SignResult result) {
  std::string message = fmt::format(
      "the residual is still {:.2e} at the limit of {} applications of Q: Q may be singular or too "
      "ill-conditioned",
      residual, problem.options.max_matvecs);
  if (result.ritz_range && result.ritz_range->ratio() > nearly_singular_ratio) {
    message += fmt::format(
        "; its condition number is at least {:.1e}, so deflate its low modes (--deflate) or raise "
        "the limit",
        result.ritz_range->ratio());
  }
  return failed(SignFailure::iteration_limit, std::move(message), std::move(result));
}

SignResult failed_as_singular(const SignProblem& problem, double smallest, SignResult result) {
  const ScaledOperator& q = problem.q;
  const double largest = result.ritz_range ? result.ritz_range->upper : q.norm_bound();
  const Interval moduli{smallest, std::max(smallest, largest)};
  const bool passes_for_zero = smallest <= 2 * singular_roundings * q.rounding_error<double>();
  const char* remedy = passes_for_zero
                           ? "only moving that eigenvalue away from zero would help"
                           : "a looser tolerance may help, or deflating its low modes (--deflate)";
  return failed(SignFailure::singular,
                detail::ill_conditioned_message(moduli.scaled(1 / q.scale()), remedy),
                std::move(result));
}

SignResult failed_by_rounding(const SignProblem& problem, double allowance, SignResult result) {
  if (result.ritz_range && result.ritz_range->ratio() > nearly_singular_ratio) {
    const double smallest = result.ritz_range->lower;
    return failed_as_singular(problem, smallest, std::move(result));
  }
  return failed(SignFailure::tolerance_too_small,
                fmt::format("the tolerance is below what rounding allows: rounding alone accounts "
                            "for {:.1e} or more",
                            allowance),
                std::move(result));
}

SignResult failed_outside_interval(const SignProblem& problem, const Interval& ritz,
                                   SignResult result) {
  const Interval given = problem.options.interval->scaled(1 / problem.q.scale());
  const Interval found = ritz.scaled(1 / problem.q.scale());
  const bool below = given.lower / found.lower > found.upper / given.upper;
  return failed(
      SignFailure::wrong_interval,
      fmt::format("the interval {:g},{:g} is wrong: Q has an eigenvalue of modulus {} {:g}",
                  given.lower, given.upper, below ? "at most" : "at least",
                  below ? found.lower : found.upper),
      std::move(result));
}

std::string detail::ill_conditioned_message(const Interval& moduli, const std::string& remedy) {
  return fmt::format(
      "Q is singular, or so nearly singular that rounding rules out the tolerance: it has an "
      "eigenvalue of modulus at most {:.2e}, and a condition number of about {:.1e} or more; {}",
      moduli.lower, moduli.ratio(), remedy);
}

bool detail::failed_through_rounding(const SignResult& result) {
  return result.failure == SignFailure::singular ||
         result.failure == SignFailure::tolerance_too_small;
}

}  // namespace minioverlap
