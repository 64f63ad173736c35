#include "minioverlap/overlap/overlap_operator.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "minioverlap/core/error.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/krylov/low_modes.hpp"
#include "minioverlap/krylov/measured_modes.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/overlap/identities.hpp"
#include "minioverlap/sign/registry.hpp"
#include "minioverlap/sign/strategy.hpp"
#include "overlap/system.hpp"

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

std::vector<SignResult> detail::apply_overlap(OverlapOperator& d, OverlapForm form, double mass,
                                              const std::vector<Vector>& out,
                                              const std::vector<Vector>& in,
                                              const std::vector<double>& tolerances) {
  const bool adjoint = form == OverlapForm::adjoint;
  for (std::size_t i = 0; i < in.size() && adjoint; ++i) d.wilson().apply_gamma5(out[i], 1, in[i]);
  std::vector<SignResult> signs = d.apply_signs(out, adjoint ? out : in, tolerances);
  for (std::size_t i = 0; i < in.size(); ++i) {
    if (!adjoint) d.wilson().apply_gamma5(out[i], 1, out[i]);
    if (form != OverlapForm::unitary) axpby((1 + mass) / 2, in[i], (1 - mass) / 2, out[i]);
  }
  return signs;
}

std::string detail::sign_failure(const SignResult& result, double tolerance) {
  return fmt::format("sign(Q) to {:.1e} failed: {}", tolerance, result.message);
}

Identities measure_identities(OverlapOperator& d, const Vector& source, double tolerance) {
  const VectorSpace& space = d.space();
  const WilsonOperator& q = d.wilson();
  const Vector v = space.copy_of(source);
  if (d.mass() != 0 || space.normalise(v).rest == 0) {
    throw InputError("the identities need mass 0 and a source of finite, non-zero norm");
  }
  const Vector first = space.zeros();
  const Vector left = space.zeros();
  const Vector right = space.zeros();
  const Vector spare = space.zeros();
  // The error of two products in turn; every factor has a norm of at most 1.
  const auto in_turn = [](double inner, double outer) { return inner + outer * (1 + inner); };
  const auto compare = [&](const Vector& other, double allowed) {
    axpby(-1, other, 1, left);
    // The norms of v and of the difference are both rounded.
    return Violation{space.norm(left),
                     (allowed + 8 * unit_roundoff<double>)*(1 + 4 * space.norm_error())};
  };

  Identities result;
  const double sign_error = d.apply_sign(first, v, tolerance);
  result.sign_squared = compare(v, in_turn(sign_error, d.apply_sign(left, first, tolerance)));

  const double d_error = d.apply(first, v, tolerance);
  q.apply_gamma5(spare, 1, v);
  double allowed = d_error + d.apply(left, spare, tolerance);
  q.apply_gamma5(left, 1, first, 1);
  q.apply_gamma5(spare, 2, first);
  allowed += 2 * in_turn(d_error, d.apply(right, spare, tolerance));
  result.ginsparg_wilson = compare(right, allowed);

  allowed = in_turn(d_error, d.apply_adjoint(right, first, tolerance));
  const double adjoint_error = d.apply_adjoint(spare, v, tolerance);
  allowed += in_turn(adjoint_error, d.apply(left, spare, tolerance));
  result.normality = compare(right, allowed);
  return result;
}

}  // namespace minioverlap
