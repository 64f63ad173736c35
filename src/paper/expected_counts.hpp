#pragma once

// The check of table 3 against the counts of matvecs in inputs/expected/table3.json. The fields are
// the same on every machine, but the solvers round differently, which moves the step at which a run
// stops. So a count agrees if it is within 1% or 8 matvecs.

#include "paper/paper.hpp"

namespace minioverlap::paper {

/// If there are counts for the study's lattice, adds them to the table's rows, its note and its
/// summary, and warns of each that does not agree. Only the default rows have such counts.
void compare_with_expected(const Study& study, Exhibit& table);

}  // namespace minioverlap::paper
