#pragma once

// THESE CONSTANTS DEFINE THE BENCHMARK'S WORK. They fix the poles, the matvecs and how many of
// those run in single precision, so a run with other values cannot be compared with others. No
// error bound depends on them. The benchmark also turns SignOptions::share_directions off.

namespace minioverlap::detail {

/// With nothing to go by, the interval is guessed as [|Q| / guessed_ratio, |Q|].
inline constexpr double guessed_ratio = 4000;
/// Once Ritz values are known, it starts at the least of them over guessed_margin.
inline constexpr double guessed_margin = 4;

/// The approximation's share of the tolerance: the paper's for a known interval. For a guessed one
/// it is less, since a pole costs less than the iterations that a larger share would cost.
inline constexpr double share_if_known = 1. / 2;
inline constexpr double share_if_guessed = 1. / 8;
/// The share that removed shifts may take under the default stopping rule.
inline constexpr double removal_share = 1. / 50;
/// The share of the approximation, and of removed shifts, in a run that is repeated.
inline constexpr double cautious_share = 1. / 20;

/// The iteration goes over to single precision once
///
///   amplification * (a matvec's relative rounding) * residual <= single_precision_share * tol,
///   amplification = max(least_amplification, amplification_for_each_step / (1 - rate)),
///
/// where the residual has lately fallen by the factor rate <= slowest_rate in a step. The least
/// allows for convergence that slows down. Fitted so that, on quenched fields from 4^4 to 16^4, the
/// bound's term for those steps is about a tenth of the tolerance.
inline constexpr double amplification_for_each_step = 5;
inline constexpr double least_amplification = 100;
inline constexpr double slowest_rate = 0.999;
inline constexpr double single_precision_share = 0.25;

}  // namespace minioverlap::detail
