#pragma once

#include "minioverlap/approx/rational.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap::detail {

/// With nothing to go by, an interval is guessed to reach down to the norm of Q over this.
inline constexpr double guessed_ratio = 4000;
/// After Ritz values have been seen, to the least of them over this.
inline constexpr double guessed_margin = 4;

/// The paper's PFE/CG method (section 5), with an error bound that takes the spectrum from the
/// Ritz values of the run itself.
class PfeCg : public SignStrategy {
 public:
  /// Where a generous interval costs few poles, it is guessed and the run is repeated if the guess
  /// was wrong. Otherwise it is computed first.
  enum class UnknownInterval { guess, compute };

  PfeCg(RationalFamily family, UnknownInterval unknown) : family_(family), unknown_(unknown) {}
  SignResult evaluate(const SignProblem& problem) const override {
    return evaluate_batch({problem})[0];
  }
  std::vector<SignResult> evaluate_batch(const std::vector<SignProblem>& problems) const override;

 private:
  RationalFamily family_;
  UnknownInterval unknown_;
};

}  // namespace minioverlap::detail
