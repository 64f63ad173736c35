// The whole of `minioverlap`, with one more method for sign(Q) v.
//
//   own_program --help
//   own_program sign --lattice 4 --method binomial --binomial-scale 1.2
//   own_program compare --lattice 4 --output curves.csv
//   own_program reproduce all --quick
//
// The method sums the binomial series of t / sqrt(1 - (1 - t^2)):
//
//   sign(t) = t sum_k c_k (1 - t^2)^k,   c_0 = 1,   c_k = c_(k-1) (2k - 1) / (2k),
//
// which converges for 0 < t^2 < 2. Here t = scale Q / |Q|. It takes about (b/a)^2 terms for each
// digit, where the moduli of Q's eigenvalues lie in [a, b], so it is an example and no rival.

#include <algorithm>
#include <cmath>
#include <functional>
#include <minioverlap/commands/run_program.hpp>
#include <minioverlap/sign/failures.hpp>
#include <minioverlap/sign/method.hpp>
#include <minioverlap/sign/method_option.hpp>
#include <minioverlap/sign/monitor.hpp>
#include <minioverlap/sign/registry.hpp>
#include <minioverlap/sign/squared_lanczos.hpp>
#include <optional>

namespace mo = minioverlap;

/// Sums the series in `problem.out`. After each term it calls wants_more() with the degree of the
/// sum and the norm of that term. It takes the workspace's slots 0 and 1.
void sum_series(const mo::SignProblem& problem, double scale,
                const std::function<bool(int, double)>& wants_more) {
  mo::ScaledOperator& q = problem.q;
  const double unit = scale / q.norm_bound();
  const mo::Vector term = problem.workspace.vector(0);
  const mo::Vector image = problem.workspace.vector(1);
  // term = t v. apply() returns the squared norm of its result.
  double squared_norm = q.apply(term, unit, problem.source);
  Kokkos::deep_copy(problem.out, term);
  for (int k = 1; wants_more(2 * k - 1, std::sqrt(squared_norm)); ++k) {
    // term = c_k / c_(k-1) (1 - t^2) term
    const double factor = (2. * k - 1) / (2. * k);
    q.apply(image, unit, term);
    squared_norm = q.apply(term, -factor * unit, image, {{factor, term}});
    mo::axpby(1, term, 1, problem.out);
  }
}

/// The series proves nothing about its own rounding. It earns a bound by the triangle inequality:
/// its distance from the certified answer of Lanczos on Q^2, plus the bound of that answer.
mo::SignResult evaluate(const mo::SignProblem& problem, double scale) {
  mo::ScaledOperator& q = problem.q;
  const double tolerance = problem.options.tolerance;
  const double series_tolerance = tolerance / 2;

  // The first pass of Lanczos finds the interval. If that was given, it serves only the check.
  constexpr int passes = 2;
  const mo::Index before_lanczos = q.matvecs();
  // The second argument is the part of the tolerance that Lanczos must leave to the series.
  mo::SquaredLanczos lanczos(problem, series_tolerance, passes);
  const mo::Index pass_matvecs = q.matvecs() - before_lanczos;
  mo::SignResult result = lanczos.result();
  if (problem.options.interval) {
    result.check_matvecs = pass_matvecs;
  } else {
    result.setup_matvecs = pass_matvecs;
  }
  if (!result.converged()) return result;
  result.interval = problem.options.interval.value_or(lanczos.interval());

  // Each term is at most `decay` times the one before, so a geometric series estimates the rest.
  const double least = scale * result.interval->lower / q.norm_bound();
  const double decay = std::max(1 - least * least, scale * scale - 1);
  const mo::Index series_limit = problem.options.max_matvecs - pass_matvecs;
  double rest = 1;
  sum_series(problem, scale, [&](int degree, double term_norm) {
    rest = term_norm * decay / (1 - decay);
    result.degree = degree;
    result.iterations = (degree + 1) / 2;
    mo::report_progress(problem, result.iterations, rest, std::nullopt);
    return rest > series_tolerance && q.matvecs() + 2 <= series_limit;
  });
  if (rest > series_tolerance) {
    return mo::failed(mo::SignFailure::iteration_limit,
                      "the binomial series has not converged within --max-matvecs", result);
  }

  // difference = the sum of the series - the answer of Lanczos, which takes the second pass.
  const mo::Vector difference = problem.workspace.vector(2);
  Kokkos::deep_copy(difference, problem.out);
  const mo::Index before_check = q.matvecs();
  lanczos.add_answer(difference, -1);
  result.check_matvecs += q.matvecs() - before_check;
  result.error_terms = lanczos.result().error_terms;
  result.error_terms->approximation += q.space().norm(difference);
  return result;
}

mo::SignMethod binomial_method() {
  const mo::MethodOption scale = mo::MethodOption::number(
      "binomial-scale", "the norm of t; the series diverges beyond sqrt(2)", 1.3, 0.1, 1.4);

  mo::SignMethod method;
  method.name = "binomial";
  method.description = "the binomial series, checked against Lanczos on Q^2";
  method.needs = "three vectors; it computes an interval that is not given";
  method.error_claim = mo::ErrorClaim::bound;
  method.own_options = {scale};
  method.evaluate = [scale](const mo::SignProblem& problem) {
    return evaluate(problem, scale.get<double>());
  };

  // This part is optional. Without it, figure 2 shows whole runs in the place of the partial sums.
  method.curve = mo::PolynomialCurve::own_steps;
  method.polynomial_steps = [scale](const mo::SignProblem& problem, const auto& measure) {
    sum_series(problem, scale.get<double>(), [&](int degree, double) { return measure(degree); });
  };
  return method;
}

int main(int argc, char** argv) {
  mo::register_method(binomial_method());
  return mo::run_program(argc, argv);
}
