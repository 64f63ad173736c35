#pragma once

// From sign(Q) to D(mu), for any mass.

#include <fmt/core.h>

#include "minioverlap/sign/strategy.hpp"

namespace minioverlap::detail {

/// Turns out = g5 sign(Q) in into D in, and out = sign(Q) g5 in into D^+ in.
inline void add_identity(double mass, const Vector& out, const Vector& in) {
  axpby((1 + mass) / 2, in, (1 - mass) / 2, out);
}

/// The error of that, relative to |in|. Each term is rounded three times: in its coefficient, in
/// the product and in the sum. Together they are no longer than 1 + sign_error.
inline double overlap_error(double mass, double sign_error) {
  return (1 - mass) / 2 * sign_error + 4 * unit_roundoff<double> * (1 + sign_error);
}

inline std::string sign_failure(const SignResult& result, double tolerance) {
  return fmt::format("sign(Q) to {:.1e} failed: {}", tolerance, result.message);
}

}  // namespace minioverlap::detail
