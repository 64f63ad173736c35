// The Chebyshev approach of the paper's section 3:
//
//   sign(Q) v ~ Q p(Q^2) v,   p = sum_k c_k T_k ~ t^(-1/2) on [a^2, b^2].
//
// The series learns nothing of the spectrum as it runs, and the worst case of its rounding is far
// above what happens. So its error bound is its distance from the certified answer of Lanczos on
// Q^2, plus the bound of that answer. The first pass of Lanczos also finds or tests the interval
// [a, b].

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "core/agreement.hpp"
#include "minioverlap/approx/chebyshev.hpp"
#include "minioverlap/approx/interval.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/scaled_operator.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/sign/method.hpp"
#include "minioverlap/sign/monitor.hpp"
#include "minioverlap/sign/squared_lanczos.hpp"
#include "minioverlap/sign/strategy.hpp"
#include "sign/methods/list.hpp"

namespace minioverlap {
namespace {

/// The shares of the tolerance for the series, in the first and the second attempt, and for
/// Lanczos.
constexpr double first_series_share = 0.4;
constexpr double second_series_share = 0.04;
constexpr double check_share = 0.2;

/// out = Q p(Q^2) source by Clenshaw's recurrence. It takes the workspace's slots 0 to 2.
void clenshaw(const SignProblem& problem, const ChebyshevSeries& series) {
  ScaledOperator& q = problem.q;
  const Vector image = problem.workspace.vector(0);
  Vector next = problem.workspace.vector(1);
  Vector after_next = problem.workspace.vector(2);
  axpby(series.coefficients.back(), problem.source, 0, next);
  Kokkos::deep_copy(after_next, 0.);

  for (int k = series.degree() - 1; k >= 0; --k) {
    // b_k = c_k source + 2 x b_(k+1) - b_(k+2), with x = slope Q^2 + offset. The last step has x in
    // place of 2 x.
    const double twice = k > 0 ? 2 : 1;
    q.queue<double>({{image, 1, next}});
    q.queue<double>({FusedMatvec<double>(after_next, twice * series.slope(), image,
                                         {{twice * series.offset(), next},
                                          {-1, after_next},
                                          {series.coefficients[k], problem.source}})});
    std::swap(next, after_next);
    // There is no residual, so the observer is shown how the coefficients fall.
    const int step = series.degree() - k;
    report_progress(problem, step, series.interval.upper * std::abs(series.coefficients[step]),
                    std::nullopt);
  }
  q.queue<double>({{problem.out, 1, next}});
}

/// The degree for this error. Where it is out of reach, an estimate takes the place of the search.
double series_degree(const SignProblem& problem, const Interval& interval, double error) {
  return detail::from_rank_zero(problem.q.space().comm, [&]() -> double {
    const double estimate = interval.ratio() * std::log(1 / error) / 2;
    const double reach = std::min<double>(problem.options.max_matvecs, max_chebyshev_degree / 2.);
    return estimate < reach ? chebyshev_degree(interval, error) : estimate;
  });
}

/// Sums the series on `result.interval` to a share of the tolerance, and bounds its error. It takes
/// a copy of `lanczos`, whose error terms grow each time that its answer is added.
SignResult try_series(const SignProblem& problem, SquaredLanczos lanczos, SignResult result,
                      double share) {
  const SignOptions& options = problem.options;
  const Interval interval = *result.interval;
  const Communicator& comm = problem.q.space().comm;
  const double degree = series_degree(problem, interval, share * options.tolerance);
  const double needed = 2 * (degree + lanczos.result().iterations);
  if (needed > static_cast<double>(options.max_matvecs - problem.q.matvecs()) ||
      degree >= max_chebyshev_degree / 2.) {
    return failed(SignFailure::iteration_limit,
                  fmt::format("at b/a = {:.3g} the Chebyshev series and its check take about "
                              "{:.0f} more applications of Q, beyond the limit of {}",
                              interval.ratio(), needed, options.max_matvecs),
                  result);
  }
  ChebyshevSeries series = chebyshev_series(interval, static_cast<int>(degree));
  series.coefficients = detail::from_rank_zero(comm, [&] { return series.coefficients; });
  result.degree = series.degree();
  result.iterations = series.degree();
  clenshaw(problem, series);

  // difference = the answer of the series - the answer of Lanczos
  const Vector difference = problem.workspace.vector(2);
  Kokkos::deep_copy(difference, problem.out);
  const Index before = problem.q.matvecs();
  lanczos.add_answer(difference, -1);
  result.check_matvecs += problem.q.matvecs() - before;
  result.error_terms = lanczos.result().error_terms;
  const double distance = problem.q.space().norm(difference);
  // A polynomial that has blown up may hold NaN.
  result.error_terms->approximation += distance < 2 ? distance : INFINITY;
  report_progress(problem, series.degree() + 1, distance, result.error_bound());
  return result;
}

SignResult evaluate_chebyshev(const SignProblem& problem) {
  const SignOptions& options = problem.options;
  problem.workspace.reserve(3);
  const Index before = problem.q.matvecs();
  constexpr int passes = 2;
  const SquaredLanczos lanczos(problem, (1 - check_share) * options.tolerance, passes);
  SignResult result = lanczos.result();
  if (options.interval) {
    result.check_matvecs = problem.q.matvecs() - before;
  } else {
    result.setup_matvecs = problem.q.matvecs() - before;
  }
  if (!result.converged()) return result;

  result.interval = options.interval.value_or(lanczos.interval());
  result = try_series(problem, lanczos, result, first_series_share);
  if (!result.converged() || *result.error_bound() <= options.tolerance) return result;

  // Outside its interval the polynomial can magnify parts of the source that were too small for
  // Lanczos to find, so the second attempt takes a wider one.
  if (!options.interval) result.interval = {result.interval->lower / 2, problem.q.norm_bound()};
  result.attempts = 2;
  result = try_series(problem, lanczos, result, second_series_share);
  if (!result.converged() || !options.interval) return result;

  // A distance beyond what rounding explains shows that the given interval is wrong. Clenshaw's
  // vectors reach b/a times the source, and each of its steps rounds them.
  const double rounding = result.degree * result.interval->ratio() *
                          problem.q.rounding_error<double>() / result.interval->upper;
  if (result.error_terms->approximation <= options.tolerance + rounding) return result;
  return failed(SignFailure::wrong_interval,
                fmt::format("the interval is wrong: Q has eigenvalues outside it, for the series "
                            "misses the answer of Lanczos by {:.2e}",
                            result.error_terms->approximation),
                result);
}

}  // namespace

SignMethod detail::chebyshev_method() {
  SignMethod method;
  method.name = "chebyshev";
  method.description = "a Chebyshev series in Q^2, checked against Lanczos on Q^2";
  method.needs = "five vectors; it computes an interval that is not given";
  method.error_claim = ErrorClaim::bound;
  method.evaluate = evaluate_chebyshev;
  method.curve = PolynomialCurve::chebyshev;
  return method;
}

}  // namespace minioverlap
