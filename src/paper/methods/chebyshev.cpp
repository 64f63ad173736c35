#include "minioverlap/approx/chebyshev.hpp"

#include <array>
#include <utility>

#include "approx/extended.hpp"
#include "core/agreement.hpp"
#include "minioverlap/sign/squared_lanczos.hpp"
#include "paper/methods/methods.hpp"

namespace minioverlap {
namespace {

using detail::Extended;

/// The coefficients of the whole series, and what a truncation loses.
class InverseRootSeries {
 public:
  /// The coefficients fall by a factor e over this many terms.
  static double decay_length(const Interval& interval) { return widened(interval).ratio() / 2; }

  static Interval widened(const Interval& interval) {
    detail::check_squares_fit(interval);
    return {interval.lower, std::max(interval.upper, 1.01 * interval.lower)};
  }

  InverseRootSeries(const Interval& given, double degree) : interval(widened(given)) {
    if (degree > max_chebyshev_degree || decay_length(interval) > max_chebyshev_degree / 10.) {
      throw InputError(fmt::format("a Chebyshev series for b/a = {:.3g} needs a degree above {}",
                                   interval.ratio(), max_chebyshev_degree));
    }
    // The moduli are Legendre functions Q_(k - 1/2), the decaying solution of their recurrence.
    // Running it backwards on the differences keeps every term positive.
    const Extended a = interval.lower;
    const Extended b = interval.upper;
    const Extended excess = 2 * a * a / ((b - a) * (b + a));
    // Terms that are negligible even for a double stay zero; the recurrence would overflow.
    const double start =
        std::min(degree, 700 * decay_length(interval)) + 50 * decay_length(interval);
    moduli.assign(static_cast<std::size_t>(std::max(start, degree)) + 1, 0);
    moduli[static_cast<int>(start)] = 1;
    Extended difference = 0;
    Extended sum = 0;
    for (auto k = static_cast<int>(start); k > 0; --k) {
      difference = ((k + 0.5L) * difference + 2 * k * excess * moduli[k]) / (k - 0.5L);
      moduli[k - 1] = moduli[k] + difference;
      sum += moduli[k];
    }
    moduli[0] /= 2;
    const Extended scale = 1 / (a * (sum + moduli[0]));  // the series is 1 / a at t = a
    for (Extended& modulus : moduli) modulus *= scale;
  }

  /// The error of truncating after each degree. It is largest at t = b, where the dropped terms
  /// are an alternating sum: the coefficients alternate in sign, and their moduli are moments of a
  /// positive measure on (0, 1), so the dropped terms are a mixture of geometric series.
  std::vector<double> truncation_errors() const {
    std::vector<double> errors(moduli.size());
    Extended tail = 0;
    for (std::size_t k = moduli.size(); k-- > 0; tail = moduli[k] - tail) {
      errors[k] = static_cast<double>(interval.upper * tail);
    }
    return errors;
  }

  Interval interval;
  std::vector<Extended> moduli;
};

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
    q.queue<double>({Column<double>(after_next, twice * series.slope(), image,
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
  if (needed > static_cast<double>(options.max_matvecs - problem.q.products()) ||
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
  const Index before = problem.q.products();
  lanczos.add_answer(difference, -1);
  result.check_matvecs += problem.q.products() - before;
  result.error_terms = lanczos.result().error_terms;
  const double distance = problem.q.space().norm(difference);
  // A polynomial that has blown up may hold NaN.
  result.error_terms->approximation += distance < 2 ? distance : INFINITY;
  report_progress(problem, series.degree() + 1, distance, result.error_bound());
  return result;
}

}  // namespace

double ChebyshevSeries::slope() const {
  return 2 / ((interval.upper - interval.lower) * (interval.upper + interval.lower));
}

double ChebyshevSeries::offset() const { return -1 - slope() * interval.lower * interval.lower; }

double ChebyshevSeries::error_at(double t) const {
  const Extended a = interval.lower;
  const Extended b = interval.upper;
  const Extended x = 2 * (t - a) * (t + a) / ((b - a) * (b + a)) - 1;
  Extended next = 0;
  Extended after_next = 0;
  for (int k = degree(); k > 0; --k) {
    after_next = std::exchange(next, coefficients[k] + 2 * x * next - after_next);
  }
  return static_cast<double>(1 - t * (coefficients[0] + x * next - after_next));
}

ChebyshevSeries chebyshev_series(const Interval& interval, int degree) {
  if (degree < 0) throw InputError("the degree must not be negative");
  const InverseRootSeries whole(interval, degree);
  ChebyshevSeries series{whole.interval, {}, whole.truncation_errors()[degree]};
  for (int k = 0; k <= degree; ++k) {
    series.coefficients.push_back(static_cast<double>((k % 2 == 0 ? 1 : -1) * whole.moduli[k]));
  }
  return series;
}

int chebyshev_degree(const Interval& interval, double error) {
  check_tolerance(error);
  const double enough = InverseRootSeries::decay_length(interval) * (1 - std::log(error));
  const std::vector<double> errors = InverseRootSeries(interval, enough).truncation_errors();
  const auto first =
      std::find_if(errors.begin(), errors.end(), [&](double e) { return e <= error; });
  return static_cast<int>(first - errors.begin());
}

/// The Chebyshev approach of the paper's section 3. The series knows nothing of the spectrum, and
/// the worst case of its rounding is far above what happens. So its answer is measured against the
/// certified one of Lanczos on Q^2, whose first pass also gives or tests the interval.
SignResult detail::chebyshev_method(const SignProblem& problem) {
  const SignOptions& options = problem.options;
  problem.workspace.reserve(3);
  const Index before = problem.q.products();
  const SquaredLanczos lanczos(problem, (1 - check_share) * options.tolerance, 2);
  SignResult result = lanczos.result();
  (options.interval ? result.check_matvecs : result.setup_matvecs) = problem.q.products() - before;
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

}  // namespace minioverlap
