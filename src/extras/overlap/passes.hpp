#pragma once

// The stages of a solve: its start, its passes as System describes them, and its certificate.

#include "extras/overlap/system.hpp"

namespace minioverlap::detail {

/// For the same source at another mass.
struct Solution {
  double mass;
  Vector x;
};
/// Starts from their combination with the least residual. It takes no product, but two free slots
/// for each.
void start_from_solutions(System& system, std::vector<Solution> solutions);

/// Runs passes of the options' solver until every system is certified or has failed.
void run_passes(Systems systems, int depth);

void cgne_pass(System& system);
void sumr_pass(System& system);
/// The slots that either takes.
inline constexpr int short_recurrence_slots = 4;

/// Each level of GCR holds at most `depth` pairs of vectors.
void gcr_pass(const Systems& systems, int depth);
int gcr_slots(int depth);
/// Whether the options' solver is GCR, and has a preconditioner for this operator.
bool uses_gcr(const WilsonOperator& q, const SolveOptions& options);

/// What the errors of earlier certified signs leave of the tolerance.
double tolerance_left(const System& system);

/// Below this residual, x has about the length that it will end with.
double telling_residual(const System& system);

/// Adds each correction to its x, and brings the residual and its bound up to date. That takes a
/// sign of the correction alone if the residual was certain, and otherwise one of all of x.
/// A system fails if rounding rules its tolerance out.
void certify(const Systems& systems);

/// Names a mass with which the tolerance can be met in spite of zero modes.
std::string advise_mass(double tolerance);

}  // namespace minioverlap::detail
