#pragma once

// The scalars of k steps of Lanczos on Q^2 from a unit vector v, in Golub and Kahan's form:
//
//   Q v_j = alpha_j u_j + beta_(j-1) u_(j-1),   Q u_j = alpha_j v_j + beta_j v_(j+1).
//
// With B upper bidiagonal, Q V = U B, and the paper's tridiagonal matrix is T = B^T B. From B
// follow the residuals of CG, the Ritz values, the coefficients of an answer, and the allowance for
// rounding in the error bound. Working with B avoids the cancellation that forming T would bring.
//
// All of it is arithmetic on the host, and nothing is collective.

#include <cmath>
#include <utility>
#include <vector>

#include "minioverlap/approx/interval.hpp"
#include "minioverlap/approx/rational.hpp"
#include "minioverlap/linalg/dense.hpp"
#include "minioverlap/linalg/tridiagonal.hpp"

namespace minioverlap {

/// A Ritz value of at most so many times the rounding bound of a step cannot be told from zero.
inline constexpr double singular_roundings = 16;
/// The released name of singular_roundings.
inline constexpr double singular_noises = singular_roundings;

/// The LDL^T factors of T + shift, one row at a time, without cancellation.
struct ShiftedFactors {
  explicit ShiftedFactors(double tau) : shift(tau), excess(tau) {}

  struct Row {
    double pivot;       // d_k
    double multiplier;  // l_k
    double remainder;   // beta_k - l_k alpha_k
    double forward;     // entry k of L^-1 e1
  };

  /// A residual below this is not followed further, to keep clear of subnormal numbers.
  static constexpr double negligible_residual = 1e-100;

  /// Takes the scalars of the next step.
  Row next_row(double alpha, double beta);
  /// The norm of CG's residual for this shift.
  double residual() const { return std::abs(forward); }

  double shift;
  double excess;  // the next pivot less alpha^2
  double forward = 1;
};

class Bidiagonal {
 public:
  /// `rounding` bounds the rounding error of one matvec in this step.
  void append(double alpha, double beta, double rounding);
  /// Adds to the last step's rounding bound, for a caller that has rounded its vectors again.
  void add_rounding(double error) { rounding_bounds_.back() += error; }

  int steps() const { return static_cast<int>(alpha_.size()); }
  double alpha(int j) const { return alpha_[j]; }
  double beta(int j) const { return beta_[j]; }
  double rounding_bound() const { return rounding_bounds_.back(); }

  /// The norm of the residual of CG for Q^2 x = v: now, or after some of the steps.
  double residual() const { return residuals_.back(); }
  double residual_after(int steps) const { return residuals_[steps]; }

  /// The factor by which it has lately fallen in a step; zero before the first.
  double recent_rate() const;
  /// Steps that can be queued without a look at the residual: about half of those until the
  /// residual should reach `goal`.
  int safe_steps_to(double goal) const;
  /// CG's residual polynomial at a point below the least Ritz value of Q^2.
  double residual_polynomial(double t) const;

  /// Whether the scalars of the last step are.
  bool is_finite() const;
  /// The Krylov space is invariant, to rounding.
  bool broke_down() const { return beta_.back() <= singular_roundings * rounding_bounds_.back(); }

  /// The least and greatest singular value of B: the Ritz values of |Q|.
  Interval ritz_range() const;
  /// How far each of the two can be from the modulus of an eigenvalue, in the same order.
  std::pair<double, double> ritz_residuals() const;

  /// y = B s(T) e1 for r(t) = t s(t^2), so that U y approximates r(Q) v.
  std::vector<double> coefficients(const PartialFractions& r) const;

  /// An allowance for what rounding in all the steps adds to the error of U y. `smallest` is the
  /// least Ritz value. The derivation is in docs/proofs.md.
  double rounding_allowance(double smallest, double norm_bound) const;
  /// A bound on |(Q^2 + sigma^2)^(-1/2) v|.
  double inverse_root_bound(double sigma, double norm_bound) const;

  /// The matrix of order 2k whose eigenvalues are plus and minus the singular values of B.
  Tridiagonal augmented() const;

  // The released names of rounding_bound() and add_rounding().
  double noise() const { return rounding_bound(); }
  void add_noise(double error) { add_rounding(error); }

 private:
  struct ShiftedSolution {
    std::vector<double> z;      // (T + shift)^-1 e1
    std::vector<double> image;  // B z
  };

  ShiftedSolution solve(double shift) const;
  /// The norm of a sum of the steps' errors with these weights, if none of them cancel.
  double weighted_rounding(const std::vector<double>& weights) const;

  std::vector<double> alpha_, beta_, rounding_bounds_;
  /// Before the first step, and after each.
  std::vector<double> residuals_{1};
};

}  // namespace minioverlap
