#pragma once

// The preconditioner of GCR: a polynomial in the Wilson matrix M that approximates
//
//   D(mu)^-1  ~  1 + weight / (M + shift).
//
// The pole stands for the light modes of D(mu), and the constant for all others, on which D is near
// 1. It needs no sign function, and runs in single precision. Its constants affect only the speed
// of a solve. apply() is collective.

#include <vector>

#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/linalg/workspace.hpp"

namespace minioverlap::detail {

class WilsonPreconditioner {
 public:
  /// Allocates nothing, and does not set single precision up.
  WilsonPreconditioner(const WilsonOperator& q, double mass);

  /// False if kappa is not beyond its critical value, so that D has no light modes to match.
  bool is_useful() const { return useful_; }
  /// The matvecs with M in one application.
  int degree() const { return degree_; }

  /// It takes this many of the first free slots in each right-hand side's workspace.
  static constexpr int slots = 3;
  /// out = (the polynomial) in / norm, for one right-hand side.
  struct Application {
    Vector out, in;
    /// The norm of `in`, which is not zero.
    double norm;
    Workspace& workspace;
  };
  /// Chebyshev iteration for (M + shift) y = centre b: one kernel a step, and no inner products.
  void apply(const std::vector<Application>& applications) const;

 private:
  const WilsonOperator& q_;
  bool useful_;
  double shift_, weight_, focus_;
  int degree_;
};

}  // namespace minioverlap::detail
