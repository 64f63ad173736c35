#pragma once

// How far approximate eigenvectors of Q, or "modes", are from being eigenvectors of sign(Q). For a
// unit vector y with the Rayleigh quotient theta and the residual r = Q y - theta y,
//
//   |sign(Q) y - sign(theta) y|  <=  2 |(|Q| + |theta|)^-1 r|  <=  2 |r| / |theta|.
//
// The last bound is free. Matvecs can sharpen it in two ways, which docs/proofs.md derives: Lanczos
// from r bounds the middle term, and Lanczos from a random vector shows a gap between zero and the
// eigenvalues of the other sign. What they find is kept for later sources.

#include <optional>
#include <vector>

#include "minioverlap/krylov/low_modes.hpp"
#include "minioverlap/krylov/measured_modes.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap::detail {

/// How far a mode's computed residual can be from the true one.
double residual_rounding(const MeasuredModes& measured, int mode);

/// The least that ModeBounds::sign_error() could become, with these modes or with more: no gap is
/// wider than the nearest mode of the other sign shows.
double least_sign_error(const MeasuredModes& measured, int mode);

class ModeBounds {
 public:
  explicit ModeBounds(MeasuredModes measured);

  const MeasuredModes& measured() const { return measured_; }
  const LowModes& modes() const { return measured_.modes(); }

  /// The best bound so far on |sign(Q) y - sign(theta) y|. It is infinite for a mode that may be a
  /// zero mode.
  double sign_error(int mode) const;

  /// Sharpens the bounds until sum_i weights[i] sign_error(i) <= 1, as far as that is within reach.
  /// It uses the operator, the limit on matvecs and the first two workspace slots of `problem`.
  /// Collective.
  void sharpen(const std::vector<double>& weights, const SignProblem& problem);

 private:
  std::vector<int> modes_worth_sharpening(const std::vector<double>& weights) const;
  void filter_residual(int mode, const SignProblem& problem);
  void find_gaps(const SignProblem& problem);

  MeasuredModes measured_;
  /// For each mode, a bound on |(|Q| + |theta|)^-1 r| for the residual as it is computed.
  std::vector<std::optional<double>> filtered_residuals_;
  /// For each mode, a modulus below which there is no eigenvalue of the other sign.
  std::vector<double> gaps_;
  bool looked_for_gaps_ = false;
};

}  // namespace minioverlap::detail
