#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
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

/// The shares of the tolerance for the series, at first and in a second attempt, and for the check.
constexpr std::array<double, 2> series_shares{0.4, 0.04};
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
    // b_k = c_k source + 2 x b_(k+1) - b_(k+2); the last step has x in place of 2 x.
    const double twice = k > 0 ? 2 : 1;
    q.queue<double>({{image, 1, next}});
    q.queue<double>({FusedMatvec<double>(after_next, twice * series.slope(), image,
                                         {{twice * series.offset(), next},
                                          {-1, after_next},
                                          {series.coefficients[k], problem.source}})});
    std::swap(next, after_next);
    report_progress(problem, series.degree() - k,
                    series.interval.upper * std::abs(series.coefficients[series.degree() - k]), {});
  }
  q.queue<double>({{problem.out, 1, next}});
}

SignResult try_series(const SignProblem& problem, SquaredLanczos lanczos, SignResult result,
                      double share) {
  const SignOptions& options = problem.options;
  const Interval interval = *result.interval;
  const double error = share * options.tolerance;
  const Communicator& comm = problem.q.space().comm;
  const double degree = detail::from_rank_zero(comm, [&]() -> double {
    // It is found only if an estimate shows that it may be within reach.
    const double estimate = interval.ratio() * std::log(1 / error) / 2;
    const double reach = std::min<double>(options.max_matvecs, max_chebyshev_degree / 2.);
    return estimate < reach ? chebyshev_degree(interval, error) : estimate;
  });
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
  result.degree = result.iterations = series.degree();
  clenshaw(problem, series);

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

/// The Chebyshev approach of the paper's section 3. The series knows nothing of the spectrum, and
/// the worst case of its rounding is far above what happens. So its answer is measured against the
/// certified one of Lanczos on Q^2, whose first pass also gives or tests the interval.
SignResult evaluate_chebyshev(const SignProblem& problem) {
  const SignOptions& options = problem.options;
  problem.workspace.reserve(3);
  const Index before = problem.q.matvecs();
  const SquaredLanczos lanczos(problem, (1 - check_share) * options.tolerance, 2);
  SignResult result = lanczos.result();
  (options.interval ? result.check_matvecs : result.setup_matvecs) = problem.q.matvecs() - before;
  if (!result.converged()) return result;

  result.interval = options.interval.value_or(lanczos.interval());
  result = try_series(problem, lanczos, result, series_shares[0]);
  if (!result.converged() || *result.error_bound() <= options.tolerance) return result;
  // The polynomial can magnify what Lanczos had no need to see.
  if (!options.interval) result.interval = {result.interval->lower / 2, problem.q.norm_bound()};
  result.attempts = 2;
  result = try_series(problem, lanczos, result, series_shares[1]);
  if (!result.converged() || !options.interval) return result;
  // Clenshaw's vectors reach b/a times the source, and each of its steps rounds them.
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
