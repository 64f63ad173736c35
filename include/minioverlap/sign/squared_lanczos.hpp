#pragma once

#include <functional>

#include "minioverlap/approx/interval.hpp"
#include "minioverlap/krylov/bidiagonal.hpp"
#include "minioverlap/krylov/lanczos.hpp"
#include "minioverlap/linalg/tridiagonal.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/sign/monitor.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap {

/// A monitored run of Lanczos on Q^2 from the source (the paper's section 4.6). It gives a
/// certified answer, against which a method without a bound of its own can be measured.
/// It takes the workspace's first two slots, and all members are collective.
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
  Lanczos::Run run(Tridiagonal known = {}) const;

  const SignProblem& problem_;
  std::function<int(int)> slot_of_step_;
  Bidiagonal scalars_;
  SignResult result_;
};

}  // namespace minioverlap
