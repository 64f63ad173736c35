#include "minioverlap/overlap/overlap_operator.hpp"

#include <fmt/core.h>

#include "minioverlap/core/error.hpp"
#include "minioverlap/sign/registry.hpp"

namespace minioverlap {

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

double OverlapOperator::apply_sign(const Vector& out, const Vector& in, double tolerance) {
  SignOptions options;
  options.tolerance = tolerance;
  // Earlier Ritz values give a tighter interval than the blind guess, and so fewer poles.
  if (smallest_seen_) options.expected_smallest = *smallest_seen_ / 4;
  const SignResult result = sign_.apply(out, in, options);
  ++signs_;
  matvecs_ += result.matvecs;
  if (!result.certified()) {
    throw SignError(fmt::format("sign(Q) to {:.1e} failed: {}", tolerance, result.message));
  }
  if (result.ritz_range) {
    smallest_seen_ =
        std::min(smallest_seen_.value_or(q_.norm_bound() / 10), result.ritz_range->lower);
  }
  return *result.error_bound();
}

double OverlapOperator::add_identity(const Vector& out, const Vector& in, double sign_error) const {
  axpby((1 + mass_) / 2, in, (1 - mass_) / 2, out);
  return (1 - mass_) / 2 * sign_error + 4 * unit_roundoff<double>;
}

double OverlapOperator::apply(const Vector& out, const Vector& in, double tolerance) {
  const double error = apply_sign(out, in, tolerance);
  q_.apply_gamma5(out, 1, out);
  return add_identity(out, in, error);
}

double OverlapOperator::apply_adjoint(const Vector& out, const Vector& in, double tolerance) {
  q_.apply_gamma5(out, 1, in);
  return add_identity(out, in, apply_sign(out, out, tolerance));
}

}  // namespace minioverlap
