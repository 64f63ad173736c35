#pragma once

// Neuberger's overlap Dirac operator with the mass mu, for 0 <= mu < 1:
//
//   D(mu) = ((1 + mu) + (1 - mu) g5 sign(Q)) / 2.
//
// Each application evaluates one sign function, to the tolerance that it is given. It is
// collective, returns a bound on its own error relative to |in|, and throws SignError if the sign
// could not be certified. The sign function holds all the work space.

#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "minioverlap/core/types.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/krylov/low_modes.hpp"
#include "minioverlap/krylov/measured_modes.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/sign/sign_function.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap {

/// Throws InputError unless 0 <= mass < 1.
void check_mass(double mass);

/// A sign function inside a longer computation could not be certified.
class SignError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The Wilson operator must outlive it.
class OverlapOperator {
 public:
  /// Throws InputError for a bad mass, or a method without an error bound.
  OverlapOperator(const WilsonOperator& q, double mass, const std::string& method = "zolotarev");

  /// As in SignFunction. Even without this call, a sign finds and deflates the few modes that would
  /// rule out its tolerance.
  void deflate(const LowModes& modes);
  void deflate(const MeasuredModes& modes);

  /// out = sign(Q) in; they may be the same vector.
  double apply_sign(const Vector& out, const Vector& in, double tolerance);
  /// The same for several vectors, which share their matvecs. A failure is returned, not thrown.
  std::vector<SignResult> apply_signs(const std::vector<Vector>& out, const std::vector<Vector>& in,
                                      const std::vector<double>& tolerances);
  /// out = D in and out = D^+ in. They throw InputError if `out` is `in`.
  double apply(const Vector& out, const Vector& in, double tolerance);
  double apply_adjoint(const Vector& out, const Vector& in, double tolerance);

  const WilsonOperator& wilson() const { return q_; }
  const VectorSpace& space() const { return q_.space(); }
  double mass() const { return mass_; }
  /// The evaluations of sign(Q) so far, and their applications of Q.
  Index signs() const { return signs_; }
  Index matvecs() const { return matvecs_; }
  /// Of those matvecs, the ones that the signs spent on finding modes by themselves.
  Index mode_matvecs() const { return mode_matvecs_; }
  /// The low modes at hand, and the most of them that a sign has left out as too inexact.
  int modes() const { return sign_.modes(); }
  int dropped_modes() const { return dropped_modes_; }

 private:
  const WilsonOperator& q_;
  double mass_;
  SignFunction sign_;
  /// The least Ritz value of |Q| in the signs since the modes last changed.
  std::optional<double> smallest_seen_;
  Index signs_ = 0;
  Index matvecs_ = 0;
  Index mode_matvecs_ = 0;
  int dropped_modes_ = 0;
};

}  // namespace minioverlap
