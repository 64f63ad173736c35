#pragma once

// What Lanczos from a random vector shows about eigenvalues that a source does not reach. Each
// statement fails with a probability of 1e-8, whatever Q is. All functions are collective.

#include "extras/toolbox/random_start.hpp"
#include "sign/extension.hpp"

namespace minioverlap::detail {

class Probe : public RandomLanczos {
 public:
  /// The start is slot 0 of the problem's workspace.
  explicit Probe(const SignProblem& problem);

  /// The part of the start along a given vector is below this with a probability of 1e-8. CG's
  /// residual cannot fall below that part until it has found the eigenvalue.
  double unlikely_weight() const;
  /// Runs until CG's residual is at most `goal`, or says why it cannot.
  SignResult reduce_residual(double goal);
  double least_ritz_value() const;

 private:
  const SignProblem& problem_;
};

}  // namespace minioverlap::detail
