#pragma once

#include "minioverlap/approx/rational.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap::detail {

/// fewest_poles() of rank 0, since the maths library may round differently on others. Collective.
PartialFractions agreed_poles(const Communicator& comm, RationalFamily family,
                              const Interval& interval, double error);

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

// From pfe_run.cpp: one run, for a batch of sources whose approximations have been chosen.

/// The choices for one source.
struct PfePlan {
  Interval interval;
  double approximation_error;
  bool single_precision;
  bool removal;
};

struct PfeJob {
  const SignProblem* problem;
  PfePlan plan;
  PartialFractions r;
};

struct PfeOutcome {
  SignResult result;
  bool used_single;
};

/// The sources share their products, and each leaves the batch as soon as it is done. They go over
/// to single precision together, when all that remain can afford it. Collective.
std::vector<PfeOutcome> run_together(const std::vector<PfeJob>& jobs, int window);

}  // namespace minioverlap::detail
