#pragma once

#include "minioverlap/lattice/wilson.hpp"
#include "minioverlap/sign/sign_function.hpp"

namespace minioverlap {

/// Throws InputError unless 0 <= mass < 1.
void check_mass(double mass);

/// A sign function inside a longer computation could not be certified.
class SignError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// D(mu) = ((1 + mu) + (1 - mu) g5 sign(Q)) / 2. The Wilson operator must outlive it.
///
/// The products are collective. Each takes the tolerance of its sign function, returns a bound on
/// its own error relative to |in|, and throws SignError if it has none.
class OverlapOperator {
 public:
  /// Throws InputError for a bad mass, or a method without an error bound.
  OverlapOperator(const WilsonOperator& q, double mass, const std::string& method = "zolotarev");

  void deflate(const LowModes& modes) { sign_.deflate(modes); }
  void deflate(const MeasuredModes& modes) { sign_.deflate(modes); }

  /// out = sign(Q) in; they may be the same vector.
  double apply_sign(const Vector& out, const Vector& in, double tolerance);
  /// out = D in and out = D^+ in, for distinct vectors.
  double apply(const Vector& out, const Vector& in, double tolerance);
  double apply_adjoint(const Vector& out, const Vector& in, double tolerance);

  const WilsonOperator& wilson() const { return q_; }
  const VectorSpace& space() const { return q_.space(); }
  double mass() const { return mass_; }
  /// The evaluations of sign(Q) so far, and their applications of Q.
  Index signs() const { return signs_; }
  Index matvecs() const { return matvecs_; }

 private:
  double add_identity(const Vector& out, const Vector& in, double sign_error) const;

  const WilsonOperator& q_;
  double mass_;
  SignFunction sign_;
  std::optional<double> smallest_seen_;
  Index signs_ = 0;
  Index matvecs_ = 0;
};

}  // namespace minioverlap
