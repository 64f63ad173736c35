#pragma once

#include "minioverlap/krylov/low_modes.hpp"

namespace minioverlap::detail {

/// The filter's scratch, and a rotation's.
inline constexpr int vectors_beside_basis = 4;

/// Surveys the spectrum, searches the filtered operator, and polishes what it finds. There are
/// `count` guesses, or none. Collective.
LowModes run_mode_finder(const HermitianOperator& q, int count, const Block& guesses,
                         const LowModeOptions& options);

}  // namespace minioverlap::detail
