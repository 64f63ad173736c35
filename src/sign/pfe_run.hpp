#pragma once

// One run of PFE/CG, for a batch of sources whose approximations have been chosen.

#include "minioverlap/approx/rational.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap::detail {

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
