#pragma once

// The choices that PFE/CG makes before a run, and what it does if they prove too bold.
//
// An attempt is one run for one source. The first may guess the interval, use single precision,
// remove shifts and let them share their search directions. None of that can make the error bound
// false, but each can keep it above the tolerance. The source then gets another attempt, up to four
// in all, with an interval that holds the Ritz values seen and with more cautious choices.
// sign/work.hpp has the shares of the tolerance.

#include <vector>

#include "minioverlap/approx/interval.hpp"
#include "minioverlap/approx/rational.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/sign/strategy.hpp"
#include "sign/pfe_cg.hpp"

namespace minioverlap::detail {

/// The choices for one attempt.
struct PfeCgPlan {
  /// The rational approximation must have at most this error on this interval.
  Interval interval{};
  double approximation_error = 0;
  bool allow_single_precision = false;
  bool remove_shifts = false;
  bool share_directions = false;
};

struct PfeCgAttempt {
  /// The position of the source among the problems.
  int source = 0;
  const SignProblem* problem = nullptr;
  PfeCgPlan plan{};
  /// The rational approximation that meets the plan, or the user's, whose error is not yet known.
  PartialFractions r{};
  bool r_is_given = false;
};

/// Leads each of several sources from its first plan to a result. The problems must outlive it.
class PfeCgAttempts {
 public:
  /// Makes the first plans. Collective, since it may have to compute intervals.
  PfeCgAttempts(const std::vector<SignProblem>& problems, RationalChoice choice);

  /// The next attempt of each source that is not done. A source fails here if its plan takes too
  /// many poles. Collective.
  std::vector<PfeCgAttempt> choose_poles();
  /// Takes an attempt's result as final, or plans another attempt with what it has shown.
  void accept_or_retry(const PfeCgAttempt& attempt, const SignResult& result,
                       bool used_single_precision);
  std::vector<SignResult> results() const;

 private:
  struct Source {
    const SignProblem* problem = nullptr;
    PfeCgPlan next_plan{};
    SignResult result{};
    Index setup_matvecs = 0;
    int attempts = 0;
    bool done = false;
  };

  void plan_first_attempt(Source& source) const;
  void plan_retry(Source& source, const PartialFractions& r) const;
  static void retry_or_refuse_given(Source& source, const PartialFractions& r);
  void correct_guesses_of_untried_sources(const Interval& ritz);

  RationalChoice choice_;
  std::vector<Source> sources_;
};

}  // namespace minioverlap::detail
