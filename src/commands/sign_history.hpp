#pragma once

// The file of `sign --history`: a row of CSV for each iteration, with its residual and its bound.

#include <string>
#include <vector>

#include "minioverlap/sign/strategy.hpp"

namespace minioverlap::cli {

/// `history` is all that the observer of SignOptions was told, and `results` has one entry for each
/// source. The column `stage` is "sign" for the iterations that made the answer, and "setup" for
/// those that found an interval, made an answer to check against, or showed a guess to be wrong.
std::string history_csv(const std::vector<SignProgress>& history,
                        const std::vector<SignResult>& results);

}  // namespace minioverlap::cli
