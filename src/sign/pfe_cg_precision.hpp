#pragma once

// PFE/CG's change to single precision. Late steps add little to the answer, so their rounding
// counts for little, and they may move half the bytes. sign/work.hpp gives the criterion. It is
// only a forecast: the error bound takes the rounding of each step as it then happens.

#include "sign/pfe_cg_batch.hpp"

namespace minioverlap::detail {

/// Call between steps. The runs of a batch share their matvecs, so they are converted together,
/// once all that are still running can afford it. Collective.
void convert_to_single_precision_if_affordable(PfeCgBatch& batch);

}  // namespace minioverlap::detail
