#pragma once

// Reads a rational approximation sign(t) ~ t (constant + sum_i weights[i] / (t^2 + shifts[i])) from
// the bytes of a file in one of two forms, which docs/methods.md describes:
//
//   - a JSON object with the keys of `approx --json`;
//   - text with a weight and a shift in each line.
//
// Nothing here communicates.

#include <string>

#include "minioverlap/approx/rational.hpp"

namespace minioverlap::cli {

/// The interval of the result is zero unless the file states one. Throws InputError for what is
/// malformed or ambiguous, or fails check_coefficients().
PartialFractions parse_coefficients(const std::string& bytes);

}  // namespace minioverlap::cli
