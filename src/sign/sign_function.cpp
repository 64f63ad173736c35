#include "minioverlap/sign/sign_function.hpp"

#include <fmt/core.h>

#include <cmath>

#include "minioverlap/core/error.hpp"
#include "minioverlap/sign/registry.hpp"
#include "sign/deflation.hpp"
#include "sign/monitor.hpp"

namespace minioverlap {
namespace {

/// The norm of a vector in two factors, since the whole may not fit in a double.
struct Norm {
  double magnitude = 0;
  double rest = 0;
};

Norm normalise(const VectorSpace& space, const Vector& x) {
  const double largest = space.max_abs(x);
  if (largest == 0 || !std::isfinite(largest)) return {largest, 0};
  const double magnitude = std::ldexp(1., std::max(std::ilogb(largest), -1000));
  if (magnitude != 1) scale(1 / magnitude, x);
  const double rest = space.norm(x);
  scale(1 / rest, x);
  return {magnitude, rest};
}

SignResult exact_zero(const Vector& out, const SignStrategy& strategy) {
  Kokkos::deep_copy(out, 0.);
  SignResult result;
  if (strategy.has_bound()) {
    result.error_terms = ErrorTerms{};
  } else {
    result.error_estimate = 0;
  }
  return result;
}

/// Takes the errors of a result from one norm to another, and adds the caller's own.
void rescale_errors(SignResult& result, double factor, const ErrorTerms& extra) {
  if (result.error_estimate)
    result.error_estimate = factor * *result.error_estimate + extra.total();
  if (!result.error_terms) return;
  const ErrorTerms& own = *result.error_terms;
  result.error_terms = {factor * own.approximation, factor * own.iteration, factor * own.removal,
                        factor * own.rounding + extra.rounding,
                        factor * own.deflation + extra.deflation};
}

}  // namespace

void check_sign_options(const SignOptions& options) {
  constexpr int max_window = 1024;
  check_tolerance(options.tolerance);
  if (options.interval) check_interval(*options.interval);
  if (options.shift_window < 0 || options.shift_window > max_window) {
    throw InputError(
        fmt::format("the shift window must be from 1 to {}, or 0 for automatic, not {}", max_window,
                    options.shift_window));
  }
  if (options.max_matvecs < 1) throw InputError("the limit on applications of Q must be positive");
}

SignFunction::SignFunction(const HermitianOperator& q, const std::string& method)
    : q_(q), strategy_(make_strategy(method)), workspace_(q.space()), source_(q.space().zeros()) {}

SignResult SignFunction::run_strategy(const Vector& out, SignOptions options) {
  ScaledOperator q(q_);
  if (options.interval) options.interval = options.interval->scaled(q.scale());
  if (options.expected_smallest) *options.expected_smallest *= q.scale();
  const SignProblem problem{q, workspace_, source_, out, options};

  SignResult result;
  if (!std::isfinite(q.norm_bound())) {
    result = detail::failed(SignFailure::not_finite, "Q holds NaN or infinity");
  } else if (q.norm_bound() == 0) {
    result = detail::failed(SignFailure::singular, "Q is singular: it is zero");
  } else {
    result = strategy_->evaluate(problem);
  }
  // A source in an invariant subspace says nothing about the rest of the spectrum.
  if (result.converged() && (options.check_singularity || result.broke_down)) {
    detail::check_for_zero_modes(problem, result);
  }
  if (result.interval) result.interval = result.interval->scaled(1 / q.scale());
  if (result.ritz_range) result.ritz_range = result.ritz_range->scaled(1 / q.scale());
  result.matvecs = q.products();
  result.single_matvecs = q.single_products();
  return result;
}

SignResult SignFunction::apply(const Vector& out, const Vector& in, const SignOptions& options) {
  check_sign_options(options);
  const VectorSpace& space = q_.space();
  if (space.comm.any(in.size() != source_.size() || out.size() != source_.size())) {
    throw InputError("the vectors do not have the size of the operator's");
  }
  Kokkos::deep_copy(source_, in);
  const Norm norm = normalise(space, source_);
  if (norm.magnitude == 0) return exact_zero(out, *strategy_);
  if (!std::isfinite(norm.magnitude)) {
    return detail::failed(SignFailure::not_finite, "the source holds NaN or infinity");
  }

  // Two scalings round the source and the answer; a subnormal answer is rounded more coarsely.
  const double granule = std::numeric_limits<double>::denorm_min() / norm.magnitude / norm.rest;
  ErrorTerms extra;
  extra.rounding = 4 * unit_roundoff<double> + granule * std::sqrt(2. * space.dimension);
  SignOptions inner = options;
  double remaining = 1;
  std::optional<detail::Deflation> deflation;
  if (modes_) {
    deflation.emplace(q_, *modes_, source_, options.tolerance);
    extra.deflation = deflation->error();
    if (!inner.expected_smallest) inner.expected_smallest = deflation->expected_smallest();
    const Norm left = normalise(space, source_);
    remaining = left.magnitude * left.rest;
  }
  // The factor keeps the sum of the terms below the tolerance after rounding.
  const double share = std::max(options.tolerance - extra.total(), options.tolerance / 2);
  inner.tolerance = std::min(share / remaining * (1 - 1e-12), std::max(options.tolerance, 0.1));

  SignResult result = remaining > 0 ? run_strategy(out, inner) : exact_zero(out, *strategy_);
  rescale_errors(result, remaining, extra);
  if (deflation) {
    deflation->complete(out, remaining);
    result.deflated_modes = deflation->modes_used();
  }
  scale(norm.rest, out);
  if (norm.magnitude != 1) scale(norm.magnitude, out);

  const double error = result.error_bound().value_or(result.error_estimate.value_or(NAN));
  if (result.converged() && !std::isfinite(space.max_abs(out))) {
    return detail::failed(SignFailure::not_finite, "the answer holds NaN or infinity", result);
  }
  if (result.converged() && !(error <= options.tolerance)) {
    result.failure = SignFailure::tolerance_too_small;
    result.message = fmt::format("rounding keeps the error at {:.2e}, above the tolerance {:.2e}",
                                 error, options.tolerance);
  }
  return result;
}

}  // namespace minioverlap
