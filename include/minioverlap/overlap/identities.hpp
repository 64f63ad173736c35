#pragma once

// Tests of the identities that the exact massless overlap operator obeys:
//
//   sign(Q)^2 = 1,   g5 D + D g5 = 2 D g5 D,   D D^+ = D^+ D.
//
// Each is applied to one vector, and its violation is compared with what the error bounds allow.
// The work space is five vectors beside that of the signs.

#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/overlap/overlap_operator.hpp"

namespace minioverlap {

/// How far an identity is from holding on a unit vector, and how far the error bounds of the
/// operators in it allow.
struct Violation {
  double measured = 0;
  double allowed = 0;
  bool holds() const { return measured <= allowed; }
};

struct Identities {
  Violation sign_squared;     ///< sign(Q)^2 = 1
  Violation ginsparg_wilson;  ///< g5 D + D g5 = 2 D g5 D
  Violation normality;        ///< D D^+ = D^+ D
};

/// Tests the identities on a source with signs of the given tolerance. Collective. Throws
/// InputError unless the mass is 0 and the source is finite and not zero, and SignError if a sign
/// fails.
Identities measure_identities(OverlapOperator& d, const Vector& source, double tolerance);

}  // namespace minioverlap
