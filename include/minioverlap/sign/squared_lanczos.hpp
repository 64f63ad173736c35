#pragma once

// A monitored run of Lanczos on Q^2 from the source (the paper's section 4.6), and its answer
//
//   sign(Q) v ~ Q V T^(-1/2) e1.                                                     (4.7)
//
// That answer is certified, so a method without a bound of its own can be measured against it. The
// run takes the workspace's first two slots. The constructor and add_answer() are collective, and
// the problem must outlive the object.

#include <functional>
#include <vector>

#include "minioverlap/approx/interval.hpp"
#include "minioverlap/krylov/bidiagonal.hpp"
#include "minioverlap/krylov/lanczos.hpp"
#include "minioverlap/linalg/tridiagonal.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/sign/monitor.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap {

class SquaredLanczos {
 public:
  /// Runs until the tolerance, less `other_errors`, is met. `passes` is 2 if add_answer() is to
  /// make the vectors again. Otherwise `slot_of_step` may keep them, in slots from 1 on.
  SquaredLanczos(const SignProblem& problem, double other_errors, int passes,
                 std::function<int(int)> slot_of_step = {});

  /// Any failure, the Ritz values, and after add_answer() the whole error bound.
  const SignResult& result() const { return result_; }
  const Bidiagonal& scalars() const { return scalars_; }
  /// The Ritz values, with a safety margin.
  Interval interval() const;

  /// out += factor Q V T^(-1/2) e1, the paper's equation (4.7). `out` has a norm of at most 1.
  void add_answer(const Vector& out, double factor);

 private:
  Vector place_of(int j) const;
  Lanczos::Run lanczos_run(Tridiagonal known = {}) const;
  void add_lanczos_vectors(const Vector& out, const std::vector<double>& weights) const;

  const SignProblem& problem_;
  std::function<int(int)> slot_of_step_;
  Bidiagonal scalars_;
  SignResult result_;
};

}  // namespace minioverlap
