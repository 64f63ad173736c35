#pragma once

#include <vector>

#include "minioverlap/approx/interval.hpp"
#include "minioverlap/approx/rational.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/sign/method.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap::detail {

/// fewest_poles() of rank 0, since the maths library may round differently on others. Collective.
PartialFractions agreed_poles(const Communicator& comm, RationalFamily family,
                              const Interval& interval, double error);

enum class UnknownInterval { guess, compute };

SignMethod pfe_cg_method(RationalFamily family, UnknownInterval unknown);

/// The paper's PFE/CG method (section 5), with an error bound that takes the spectrum from the
/// Ritz values of the run itself.
class PfeCg : public SignStrategy {
 public:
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
