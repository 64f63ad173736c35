#pragma once

// The benchmark's figure of merit:
//
//   FOM = sources * sites / (median seconds of one certified evaluation of sign(Q) v).
//
// A first evaluation, x = sign(Q) v, is not timed, and is verified. Each timed one computes
// y = sign(Q) x, whose answer is therefore known: it is v. Every evaluation starts without any
// knowledge of the spectrum.

#include <chrono>
#include <vector>

#include "bench/problem.hpp"
#include "bench/settings.hpp"
#include "bench/timing.hpp"
#include "bench/verification.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap::bench {

struct FigureOfMerit {
  /// It is 0 unless the verification has passed.
  double sites_per_second = 0;
  /// The timing "sign", and with several sources "sign_alone" before it, which is for one of them.
  /// It is empty unless the verification has passed.
  std::vector<Timing> timings;
  /// The last timed evaluation, with a result for each source, if all were certified.
  std::vector<SignResult> last_signs;
  /// The times of the timed evaluations, in the order in which they ran.
  std::vector<double> seconds;
  std::chrono::system_clock::time_point started;
  std::chrono::system_clock::time_point ended;
  /// This rank's time in each phase, as a mean over the timed evaluations.
  PhaseSeconds phases{};
};

/// Every answer is given to `verification`, which must have checked the operator already. The
/// evaluations stop as soon as a check fails. It is collective.
FigureOfMerit measure_figure_of_merit(const HermitianOperator& q, const Problem& problem,
                                      const Settings& settings, Verification& verification);

}  // namespace minioverlap::bench
