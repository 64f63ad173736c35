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
#include "minioverlap/sign/monitor.hpp"

namespace minioverlap::detail {
namespace {

/// The strategy is never asked for less than this, however little is left of the source.
constexpr double loosest_tolerance = 0.1;

/// Norms enter a bound only as factors: those of the source, of the rest and of the Lanczos
/// vectors, the last perhaps summed in single precision over a few sites.
double norm_factor(const VectorSpace& space) {
  return 1 + 4 * space.norm_error() + 256 * unit_roundoff<float>;
}

/// Two scalings each round the source and the answer.
constexpr double scaling_error = 8 * unit_roundoff<double>;

/// What underflow can add to a product with a unit vector, as a multiple of u |Q|, if a component
/// takes a thousand operations. For a huge Q, it is the factor that scales it which underflows.
double underflow_in_products(const HermitianOperator& q, const Arithmetic& arithmetic) {
  const double norm = q.norm_bound();
  if (norm == 0 || !std::isfinite(norm)) return 0;  // which fail under their own names
  const double operations = 1000 * std::sqrt(static_cast<double>(q.space().dimension));
  return arithmetic.granule() / unit_roundoff<double> * operations * std::max(norm, 1 / norm);
}

}  // namespace

SignResult exact_zero(const Vector& out, const SignStrategy& strategy) {
  Kokkos::deep_copy(ExecutionSpace(), out, 0.);
  SignResult result;
  if (strategy.has_bound()) {
    result.error_terms = ErrorTerms{};
  } else {
    result.error_estimate = 0;
  }
  return result;
}

SignTask::SignTask(const HermitianOperator& matrix, const Vector& answer, const Vector& in,
                   const Vector& unit, SignOptions given)
    : q(matrix), out(answer), source(unit), options(std::move(given)) {
  Kokkos::deep_copy(ExecutionSpace(), source, in);
  norm = q.space().normalise(source);
  look_at_arithmetic();
}

void SignTask::look_at_arithmetic() {
  arithmetic.faults |= inspect_arithmetic(q.space().comm).faults;
  const auto since = arithmetic.faults != 0 ? ", since the arithmetic " + arithmetic.name() : "";
  if (arithmetic.voids_bounds()) {
    objection = "no error bound holds" + since + ": see docs/error-bounds.md";
  } else if (!(underflow_in_products(q.unscaled(), arithmetic) < 1)) {
    objection = fmt::format("products with Q of norm {:.1e} underflow{}: scale Q towards 1",
                            q.unscaled().norm_bound(), since);
  } else if (underflow_error(q.space(), norm, arithmetic) > options.tolerance) {
    objection = "the source is so small that the answer underflows" + since + ": scale it up";
  }
}

SignProblem SignTask::problem_for(const Vector& rest, Workspace& workspace) {
  SignOptions inner = options;
  const double whole = options.tolerance / norm_factor(q.space()) * (1 - 1e-12);
  const double own =
      own_errors.total() + scaling_error + underflow_error(q.space(), norm, arithmetic);
  const double share = std::max(whole - own, whole / 2);
  inner.tolerance = std::min(share / remaining, std::max(whole, loosest_tolerance));
  if (inner.interval) inner.interval = inner.interval->scaled(q.scale());
  if (inner.expected_smallest) *inner.expected_smallest *= q.scale();
  return {q, workspace, rest, out, inner};
}

void SignTask::accept(SignResult inner) {
  result = std::move(inner);
  if (result.interval) result.interval = result.interval->scaled(1 / q.scale());
  if (result.ritz_range) result.ritz_range = result.ritz_range->scaled(1 / q.scale());

  const double factor = norm_factor(q.space());
  const double rounding = own_errors.rounding + scaling_error;
  if (auto& estimate = result.error_estimate) {
    *estimate = remaining * *estimate + rounding + own_errors.deflation;
  }
  if (auto& terms = result.error_terms) {
    const double scale = factor * remaining;
    *terms = {scale * terms->approximation, scale * terms->iteration, scale * terms->removal,
              scale * terms->rounding + factor * rounding,
              scale * terms->deflation + factor * own_errors.deflation};
  }
}

void SignTask::conclude() {
  result.matvecs = q.matvecs();
  result.single_matvecs = q.single_matvecs();
  result.setup_matvecs += mode_matvecs;
  if (!is_trivial()) {
    norm.restore(out);
    look_at_arithmetic();  // an operator or an observer may have changed it
  }
  if (!objection.empty()) {
    const bool ieee = arithmetic.faults == 0;
    result = failed(ieee ? SignFailure::tolerance_too_small : SignFailure::unsafe_arithmetic,
                    objection, result);
  }
  if (is_trivial() || !result.converged()) return;

  const double lost = norm_factor(q.space()) * underflow_error(q.space(), norm, arithmetic);
  if (result.error_estimate) *result.error_estimate += lost;
  if (auto& terms = result.error_terms) {
    // Lanczos multiplies vectors that may be b/a times shorter than 1.
    const double ratio = result.ritz_range ? result.ritz_range->ratio() : 1;
    const double growth = 1 + ratio * underflow_in_products(q.unscaled(), arithmetic);
    terms->rounding = growth * terms->rounding + lost;
    terms->deflation *= growth;
  }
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
