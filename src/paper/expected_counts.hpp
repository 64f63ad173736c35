#pragma once

#include "paper/paper.hpp"

namespace minioverlap::paper {

/// If inputs/expected/ has the study's counts: adds them to the rows of table 3, says in its note
/// how near they are, and warns of each that is off by more than rounding explains.
void compare_with_expected(const Study& study, Exhibit& table3);

}  // namespace minioverlap::paper
