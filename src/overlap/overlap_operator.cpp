#include "minioverlap/overlap/overlap_operator.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "minioverlap/core/error.hpp"
#include "minioverlap/krylov/low_modes.hpp"
#include "minioverlap/krylov/measured_modes.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/sign/registry.hpp"
#include "minioverlap/sign/strategy.hpp"
#include "overlap/overlap_form.hpp"

namespace minioverlap {
namespace {

using detail::OverlapForm;

/// The next sign's interval starts so far below the Ritz values, and b/a is at least so large.
constexpr double margin_below_ritz_values = 4;
constexpr double least_ratio = 10;

double certified_error(const OverlapOperator& d, const SignResult& sign, double tolerance) {
  if (!sign.certified()) throw SignError(detail::sign_failure(sign, tolerance));
  return d.space().comm.max(*sign.error_bound());
}

double apply_certified(OverlapOperator& d, OverlapForm form, const Vector& out, const Vector& in,
                       double tolerance) {
  if (d.space().comm.any(out.data() == in.data())) {
    throw InputError("the overlap operator cannot write its result over its input");
  }
  const SignResult sign = detail::apply_overlap(d, form, d.mass(), {out}, {in}, {tolerance})[0];
  return detail::overlap_error(d.mass(), certified_error(d, sign, tolerance));
}

}  // namespace

void check_mass(double mass) {
  if (mass >= 0 && mass < 1) return;
  throw InputError(fmt::format("the mass must be at least 0 and below 1, not {}", mass));
}

OverlapOperator::OverlapOperator(const WilsonOperator& q, double mass, const std::string& method)
    : q_(q), mass_(mass), sign_(q, method) {
  check_mass(mass);
  if (!make_strategy(method)->has_bound()) {
    throw InputError("the method '" + method +
                     "' has no error bound, which the overlap operator needs");
  }
}

void OverlapOperator::deflate(const LowModes& modes) {
  sign_.deflate(modes);
  smallest_seen_.reset();
}

void OverlapOperator::deflate(const MeasuredModes& modes) {
  sign_.deflate(modes);
  smallest_seen_.reset();
}

std::vector<SignResult> OverlapOperator::apply_signs(const std::vector<Vector>& out,
                                                     const std::vector<Vector>& in,
                                                     const std::vector<double>& tolerances) {
  SignOptions options;
  options.deflate_as_needed = true;
  // Earlier Ritz values give a tighter interval than the blind guess, and so fewer poles.
  if (smallest_seen_) options.expected_smallest = *smallest_seen_ / margin_below_ritz_values;
  const int modes_before = modes();
  std::vector<SignResult> results = sign_.apply_batch(out, in, options, tolerances);
  double smallest = INFINITY;
  for (const SignResult& result : results) {
    ++signs_;
    matvecs_ += result.matvecs;
    if (modes() > modes_before) mode_matvecs_ += result.setup_matvecs;
    if (!result.certified()) continue;
    dropped_modes_ = std::max(dropped_modes_, result.dropped_modes);
    if (result.ritz_range) smallest = std::min(smallest, result.ritz_range->lower);
  }
  smallest = space().comm.min(smallest);
  if (std::isfinite(smallest)) {
    smallest_seen_ = std::min(smallest_seen_.value_or(q_.norm_bound() / least_ratio), smallest);
  }
  return results;
}

double OverlapOperator::apply_sign(const Vector& out, const Vector& in, double tolerance) {
  return certified_error(*this, apply_signs({out}, {in}, {tolerance})[0], tolerance);
}

double OverlapOperator::apply(const Vector& out, const Vector& in, double tolerance) {
  return apply_certified(*this, OverlapForm::plain, out, in, tolerance);
}

double OverlapOperator::apply_adjoint(const Vector& out, const Vector& in, double tolerance) {
  return apply_certified(*this, OverlapForm::adjoint, out, in, tolerance);
}

}  // namespace minioverlap
