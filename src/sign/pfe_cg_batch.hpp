#pragma once

// Runs of PFE/CG that take their steps together, so that one pass over the matrix serves the
// matvecs of all of them. Each has its own poles, error bound and result, and leaves the batch as
// soon as it is finished. Their vectors are slots of the workspace that their problems share.

#include <deque>
#include <vector>

#include "krylov/multishift.hpp"
#include "minioverlap/krylov/lanczos.hpp"
#include "minioverlap/linalg/memory_plan.hpp"
#include "minioverlap/sign/monitor.hpp"
#include "minioverlap/sign/strategy.hpp"
#include "sign/pfe_cg_approximation.hpp"
#include "sign/pfe_cg_attempts.hpp"

namespace minioverlap::detail {

/// The iteration for one source.
struct PfeCgRun {
  PfeCgRun(const PfeCgAttempt& planned, int position, int first_slot, int window);

  const SignOptions& options() const { return attempt.problem->options; }

  const PfeCgAttempt& attempt;
  /// Its position in the batch, and so the number of its run of Lanczos.
  int index;
  Multishift cg;
  Monitor monitor;
  ApproximationError approximation;
  bool used_single_precision = false;
  bool finished = false;
  /// Set once it is finished.
  SignResult result{};
};

class PfeCgBatch {
 public:
  /// Starts as many of the attempts as fit in memory, from the first on. They must outlive the
  /// batch. Collective. Throws InputError if not even one fits.
  explicit PfeCgBatch(const std::vector<PfeCgAttempt>& attempts);

  const std::deque<PfeCgRun>& runs() const { return runs_; }
  /// The runs that are not finished. They have all taken the same number of steps.
  std::vector<PfeCgRun*> running();
  Lanczos& lanczos() { return lanczos_; }
  /// How many steps a device may be given before the host looks at their scalars: no more than fit
  /// in the shift window, nor than any run is likely to need.
  int useful_steps() const;

  /// Completes the run's answer and its result, and leaves it out of all further steps.
  void finish(PfeCgRun& run, SignResult result);

 private:
  std::vector<Lanczos::Run> start_runs(const std::vector<PfeCgAttempt>& attempts);

  /// The number of runs, and the length of the shift window.
  MemoryPlan::Multishift size_;
  /// A deque never moves its elements, to which Lanczos holds pointers.
  std::deque<PfeCgRun> runs_;
  Lanczos lanczos_;
};

}  // namespace minioverlap::detail
