#include "minioverlap/approx/chebyshev.hpp"

#include <fmt/core.h>

#include "minioverlap/core/error.hpp"
#include "sign/monitor.hpp"
#include "sign/strategies.hpp"

namespace minioverlap::detail {
namespace {

/// out = Q p(Q^2) in by Clenshaw's recurrence, for a unit vector. Returns an allowance for its
/// rounding, which is not finite if the recurrence blew up.
double clenshaw(const SignProblem& problem, const ChebyshevSeries& series, const Vector& out,
                const Vector& in, int iterations_before) {
  ScaledOperator& q = problem.q;
  const Vector image = problem.workspace.vector(0);
  Vector next = problem.workspace.vector(1);
  Vector after_next = problem.workspace.vector(2);
  axpby(series.coefficients.back(), in, 0, next);
  Kokkos::deep_copy(after_next, 0.);

  double squares = series.coefficients.back() * series.coefficients.back();
  for (int k = series.degree() - 1; k >= 0 && std::isfinite(squares); --k) {
    // b_k = c_k in + 2 x b_(k+1) - b_(k+2); the last step has x in place of 2 x.
    const double twice = k > 0 ? 2 : 1;
    q.apply(image, 1, next);
    squares +=
        q.apply(after_next, twice * series.slope(), image,
                {{twice * series.offset(), next}, {-1, after_next}, {series.coefficients[k], in}});
    std::swap(next, after_next);
    report_progress(problem, iterations_before + series.degree() - k,
                    series.interval.upper * std::abs(series.coefficients[series.degree() - k]), {});
  }
  q.apply(out, 1, next);
  // An error made in b_k reaches the answer through Q T_k(x), whose norm is at most b.
  const double b = series.interval.upper;
  return q.rounding_error<double>() * (2 * series.slope() * b * b + 1) * std::sqrt(squares);
}

/// The Chebyshev approach of the paper's section 3. The series knows nothing of the spectrum, so
/// it is applied twice: where r(t) has the sign of t, |sign(t) - r(t)| <= |1 - r(t)^2|.
class Chebyshev : public SignStrategy {
 public:
  SignResult evaluate(const SignProblem& problem) const override {
    SignResult result = find_interval(problem);
    if (!result.converged()) return result;
    SignResult first = attempt(problem, result, 0.4);
    // Rounding may need more room than the usual share leaves it.
    if (!first.converged() || *first.error_bound() <= problem.options.tolerance) return first;
    result.attempts = 2;
    result.check_matvecs = first.check_matvecs;
    return attempt(problem, result, 0.04);
  }

 private:
  /// `share` is the series' part of the tolerance; the check sees up to twice its error.
  static SignResult attempt(const SignProblem& problem, SignResult result, double share) {
    const SignOptions& options = problem.options;
    const Interval interval = *result.interval;
    const double needed = 2 * interval.ratio() * std::log(1 / (share * options.tolerance));
    if (needed > std::min(1.2 * options.max_matvecs, 2. * max_chebyshev_degree)) {
      return failed(SignFailure::iteration_limit,
                    fmt::format("at b/a = {:.3g} the Chebyshev series and its check take about "
                                "{:.0f} applications of Q, above the limit of {}",
                                interval.ratio(), needed, options.max_matvecs),
                    result);
    }
    // At an even degree the polynomial keeps the right sign above the interval too.
    const int least_degree = chebyshev_degree(interval, share * options.tolerance);
    const ChebyshevSeries series = chebyshev_series(interval, least_degree + least_degree % 2);
    result.degree = result.iterations = series.degree();

    const Vector twice = problem.workspace.vector(3);
    ErrorTerms terms;
    terms.rounding = clenshaw(problem, series, problem.out, problem.source, 0);
    const Index before_check = problem.q.products();
    terms.rounding += clenshaw(problem, series, twice, problem.out, series.degree());
    result.check_matvecs += problem.q.products() - before_check;
    axpby(-1, problem.source, 1, twice);
    terms.approximation = problem.q.space().norm(twice);
    result.error_terms = terms;
    report_progress(problem, 2 * series.degree() + 1, terms.approximation, terms.total());
    if (terms.total() <= options.tolerance) return result;

    if (!(terms.approximation <= 2.1 * series.max_error + terms.rounding) ||
        !(terms.rounding < 1)) {
      return diagnose(problem, result);
    }
    if (terms.rounding > 0.9 * options.tolerance) {
      return failed(
          SignFailure::tolerance_too_small,
          fmt::format("the tolerance is below what rounding allows: Clenshaw's recurrence "
                      "accounts for {:.1e} at b/a = {:.3g}",
                      terms.rounding, interval.ratio()),
          result);
    }
    return result;
  }

  /// The check shows that the source has weight outside the interval; Lanczos shows where.
  static SignResult diagnose(const SignProblem& problem, const SignResult& result) {
    const SignResult lanczos =
        run_squared_lanczos(problem, 0.99 * problem.options.tolerance, [](int) {
          return 1;
        }).second;
    if (!lanczos.converged()) return failed(lanczos.failure, lanczos.message, result);
    return failed(SignFailure::wrong_interval,
                  fmt::format("the interval is wrong: the source has weight outside it, for "
                              "applying the series twice misses the source by {:.2e}",
                              result.error_terms->approximation),
                  result);
  }
};

}  // namespace

std::unique_ptr<SignStrategy> make_chebyshev() { return std::make_unique<Chebyshev>(); }

}  // namespace minioverlap::detail
