#pragma once

// PFE/CG, the paper's section 5: a partial fraction expansion (PFE) of the sign function, whose
// shifted systems are all solved by one run of multishift conjugate gradients (CG):
//
//   sign(Q) v ~ r(Q) v = sum_i w_i Q (Q^2 + tau_i)^-1 v.                             (5.2)
//
// pfe_cg.cpp holds the algorithm and its error bound. Its helpers are
//
//   krylov/multishift.hpp    the recurrences of the shifted systems;
//   sign/monitor.hpp         the "monitor", which tests the bound after each step;
//   pfe_cg_attempts.hpp      the interval and the poles, and a retry where they prove too bold;
//   pfe_cg_approximation.hpp the error of r on the spectrum;
//   pfe_cg_batch.hpp         several sources that share their matvecs, and their memory;
//   pfe_cg_precision.hpp     the change to single precision.
//
// Each source takes two vectors of the workspace, one for each step of the shift window, and at
// most one for each pole. The evaluation is collective, and throws InputError if they do not fit.

#include <optional>

#include "minioverlap/approx/interval.hpp"
#include "minioverlap/approx/rational.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/sign/method.hpp"

namespace minioverlap::detail {

/// What PFE/CG does if it is not given the interval [a, b] of the moduli of Q's eigenvalues.
enum class UnknownInterval {
  guess,   ///< Takes a generous one, and repeats the run if the Ritz values show it to be wrong.
  compute  ///< Finds it first, by a run of Lanczos on Q^2.
};

/// Where r comes from: a family, or else the user.
struct RationalChoice {
  RationalFamily family = nullptr;
  UnknownInterval unknown = UnknownInterval::compute;
  /// For Q as it is before scaling, with ascending shifts.
  std::optional<PartialFractions> given{};
};

/// The part of a descriptor that all forms of PFE/CG share.
SignMethod pfe_cg_method(RationalFamily family, UnknownInterval unknown);
SignMethod pfe_cg_method(const PartialFractions& given);

/// fewest_poles() of rank 0, since the maths library may round differently on others. Collective.
PartialFractions agreed_poles(const Communicator& comm, RationalFamily family,
                              const Interval& interval, double error);

}  // namespace minioverlap::detail
