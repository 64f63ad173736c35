#include "sign/task.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/target.hpp"
#include "core/views.hpp"
#include "linalg/underflow.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/linalg/workspace.hpp"
#include "minioverlap/sign/failures.hpp"

namespace minioverlap::detail {
namespace {

/// The method is never asked for less than this, however little is left of the source.
constexpr double loosest_tolerance = 0.1;

/// Norms enter a bound only as factors: those of the source, of its remainder and of the Lanczos
/// vectors, the last perhaps summed in single precision over a few sites.
double norm_factor(const VectorSpace& space) {
  return 1 + 4 * space.norm_error() + 256 * unit_roundoff<float>;
}

/// Two scalings each round the source and the answer.
constexpr double scaling_error = 8 * unit_roundoff<double>;

/// What underflow can add to a matvec with a unit vector, as a multiple of u |Q|, if a component
/// takes a thousand operations. For a huge Q, it is the factor that scales it which underflows.
double underflow_in_matvecs(const HermitianOperator& q, const Arithmetic& arithmetic) {
  const double norm = q.norm_bound();
  if (norm == 0 || !std::isfinite(norm)) return 0;  // Such a Q gets a failure of its own.
  const double operations = 1000 * std::sqrt(static_cast<double>(q.space().dimension));
  return arithmetic.granule() / unit_roundoff<double> * operations * std::max(norm, 1 / norm);
}

}  // namespace

SignResult answer_with_zero(const Vector& out, double norm, const SignStrategy& strategy) {
  Kokkos::deep_copy(ExecutionSpace(), out, 0.);
  SignResult result;
  if (strategy.has_bound()) {
    result.error_terms = ErrorTerms{};
    result.error_terms->iteration = norm;
  } else {
    result.error_estimate = norm;
  }
  return result;
}

SignTask::SignTask(const HermitianOperator& matrix, const Vector& answer, const Vector& in,
                   const Vector& unit, SignOptions given)
    : q(matrix), out(answer), source(unit), options(std::move(given)) {
  Kokkos::deep_copy(ExecutionSpace(), source, in);
  norm = q.space().normalise(source);
  check_arithmetic();
}

void SignTask::check_arithmetic() {
  arithmetic_.faults |= inspect_arithmetic(q.space().comm).faults;
  std::string since;
  if (arithmetic_.faults != 0) since = ", since the arithmetic " + arithmetic_.name();
  if (arithmetic_.voids_bounds()) {
    refusal_ = "no error bound holds" + since + ": see docs/error-bounds.md";
  } else if (!(underflow_in_matvecs(q.unscaled(), arithmetic_) < 1)) {
    refusal_ = fmt::format("products with Q of norm {:.1e} underflow{}: scale Q towards 1",
                           q.unscaled().norm_bound(), since);
  } else if (underflow_error(q.space(), norm, arithmetic_) > options.tolerance) {
    refusal_ = "the source is so small that the answer underflows" + since + ": scale it up";
  }
}

void SignTask::count_mode_matvecs(Index matvecs) {
  mode_matvecs += matvecs;
  q.count(matvecs);
}

SignProblem SignTask::problem_for(const Vector& unit_vector, Workspace& workspace) {
  // The method gets what the errors outside it leave of the tolerance, but at least half. Its error
  // counts only in proportion to the remainder's norm.
  const double whole = options.tolerance / norm_factor(q.space()) * (1 - 1e-12);
  const double outside =
      deflation_errors.total() + scaling_error + underflow_error(q.space(), norm, arithmetic_);
  const double share = std::max(whole - outside, whole / 2);

  SignOptions scaled = options;
  scaled.tolerance = std::min(share / remainder_norm, std::max(whole, loosest_tolerance));
  if (scaled.interval) scaled.interval = scaled.interval->scaled(q.scale());
  if (scaled.expected_smallest) *scaled.expected_smallest *= q.scale();
  return {q, workspace, unit_vector, out, scaled};
}

void SignTask::accept(SignResult of_method) {
  result = std::move(of_method);
  if (result.interval) result.interval = result.interval->scaled(1 / q.scale());
  if (result.ritz_range) result.ritz_range = result.ritz_range->scaled(1 / q.scale());

  const double factor = norm_factor(q.space());
  const double rounding = deflation_errors.rounding + scaling_error;
  if (auto& estimate = result.error_estimate) {
    *estimate = remainder_norm * *estimate + rounding + deflation_errors.deflation;
  }
  if (auto& terms = result.error_terms) {
    const double scale = factor * remainder_norm;
    terms->approximation = scale * terms->approximation;
    terms->iteration = scale * terms->iteration;
    terms->removal = scale * terms->removal;
    terms->rounding = scale * terms->rounding + factor * rounding;
    terms->deflation = scale * terms->deflation + factor * deflation_errors.deflation;
  }
}

void SignTask::conclude() {
  result.matvecs = q.matvecs();
  result.single_matvecs = q.single_matvecs();
  result.setup_matvecs += mode_matvecs;
  if (needs_method()) {
    norm.restore(out);
    check_arithmetic();  // An operator or an observer may have changed the floating-point modes.
  }
  if (!refusal_.empty()) {
    const bool ieee = arithmetic_.faults == 0;
    result = failed(ieee ? SignFailure::tolerance_too_small : SignFailure::unsafe_arithmetic,
                    refusal_, result);
  }
  if (!needs_method() || !result.converged()) return;
  add_underflow_errors();
  check_answer();
}

void SignTask::add_underflow_errors() {
  const double lost = norm_factor(q.space()) * underflow_error(q.space(), norm, arithmetic_);
  if (result.error_estimate) *result.error_estimate += lost;
  if (auto& terms = result.error_terms) {
    // Lanczos multiplies vectors that may be b/a times shorter than 1.
    const double ratio = result.ritz_range ? result.ritz_range->ratio() : 1;
    const double growth = 1 + ratio * underflow_in_matvecs(q.unscaled(), arithmetic_);
    terms->rounding = growth * terms->rounding + lost;
    terms->deflation *= growth;
  }
}

/// Fails the task unless its answer is finite and its whole error is within the tolerance.
void SignTask::check_answer() {
  const double error = result.error_bound().value_or(result.error_estimate.value_or(NAN));
  if (!std::isfinite(q.space().max_abs(out))) {
    result = failed(SignFailure::not_finite, "the answer holds NaN or infinity", result);
  } else if (!(error <= options.tolerance)) {
    result.failure = SignFailure::tolerance_too_small;
    result.message = fmt::format("rounding keeps the error at {:.2e}, above the tolerance {:.2e}",
                                 error, options.tolerance);
  }
}

}  // namespace minioverlap::detail
